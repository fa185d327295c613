/* What the extension modules share: checks of their arguments, and their entry point. Include it first. */
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Raises ValueError unless the condition holds, and returns the condition. */
static inline bool require(bool condition, const char *reason) {
    if (!condition)
        PyErr_SetString(PyExc_ValueError, reason);
    return condition;
}

static inline bool refuse(const char *reason) {
    return require(false, reason);
}

/* A converter for "O&". Unlike "K", it refuses a number that does not fit. */
static inline int to_uint64(PyObject *number, void *result) {
    *(uint64_t *)result = PyLong_AsUnsignedLongLong(number);
    return !PyErr_Occurred();
}

/* Whether a buffer consists of whole, aligned items of this size. */
static inline bool holds(const Py_buffer *view, size_t size) {
    return view->len == 0 || ((size_t)view->len % size == 0 && (uintptr_t)view->buf % size == 0);
}

/* Runs one statement, which must not touch Python objects, while other threads may run. */
#define WITHOUT_GIL(statement)                                                                               \
    do {                                                                                                     \
        PyThreadState *thread = PyEval_SaveThread();                                                         \
        statement;                                                                                           \
        PyEval_RestoreThread(thread);                                                                        \
    } while (0)

#define DEFINE_MODULE(name, functions)                                                                       \
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = #name, .m_methods = functions};        \
    PyMODINIT_FUNC PyInit_##name(void) {                                                                     \
        return PyModuleDef_Init(&definition);                                                                \
    }

/* The combinatorial count as Python sees it. A number of 128 bits travels as its high and low words. */
#include "common/module.h"

#include "counting.h"

static const char TABLES[] = "primemill.counting.tables";

static void close_tables(PyObject *capsule) {
    tables_close(PyCapsule_GetPointer(capsule, TABLES));
}

static PyObject *open_tables(PyObject *Py_UNUSED(module), PyObject *number) {
    uint64_t y;
    if (!to_uint64(number, &y) || !require(LEAST_Y <= y && y <= MOST_Y, "y is out of range"))
        return NULL;
    Tables *tables;
    WITHOUT_GIL(tables = tables_open(y));
    PyObject *capsule = tables ? PyCapsule_New(tables, TABLES, close_tables) : PyErr_NoMemory();
    if (!capsule)
        tables_close(tables);
    return capsule;
}

static int to_wide(PyObject *pair, void *result) {
    uint64_t high, low;
    if (!PyArg_ParseTuple(pair, "O&O&", to_uint64, &high, to_uint64, &low))
        return 0;
    *(Wide *)result = (Wide)high << 64 | low;
    return 1;
}

static const Tables *tables_for(PyObject *capsule, Wide x) {
    const Tables *tables = PyCapsule_GetPointer(capsule, TABLES);
    return tables && require(suits(x, tables_y(tables)), "y does not suit x") ? tables : NULL;
}

static PyObject *from_sum(bool done, Sum sum) {
    return done ? Py_BuildValue("LK", (long long)(sum >> 64), (unsigned long long)sum) : PyErr_NoMemory();
}

static PyObject *closed_terms(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule;
    Wide x;
    const Tables *tables;
    if (!PyArg_ParseTuple(arguments, "OO&", &capsule, to_wide, &x) || !(tables = tables_for(capsule, x)))
        return NULL;
    Sum sum = 0;
    bool done;
    WITHOUT_GIL(done = sum_closed_terms(tables, x, &sum));
    return from_sum(done, sum);
}

static bool is_interval(uint64_t low, uint64_t high) {
    bool aligned = low % WORD_SPAN == 0 && high % WORD_SPAN == 0;
    return require(aligned && low <= high && high >> MOST_LEAF_BITS <= 1, "the interval is not valid");
}

static PyObject *leaves(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule;
    Wide x;
    uint64_t low, high;
    int kernel;
    const Tables *tables;
    if (!PyArg_ParseTuple(arguments, "OO&O&O&i", &capsule, to_wide, &x, to_uint64, &low, to_uint64, &high,
                          &kernel) ||
        !(tables = tables_for(capsule, x)) || !is_interval(low, high) ||
        !require(KERNEL_PORTABLE <= kernel && kernel <= KERNEL_AVX512, "no kernel has this code"))
        return NULL;
    Sum sum = 0;
    bool done;
    WITHOUT_GIL(done = sum_leaves(tables, x, low, high, kernel, &sum));
    return from_sum(done, sum);
}

static PyObject *recount(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Wide x;
    uint64_t y, low, high;
    int closed;
    if (!PyArg_ParseTuple(arguments, "O&O&O&O&p", to_wide, &x, to_uint64, &y, to_uint64, &low, to_uint64,
                          &high, &closed) ||
        !require(suits(x, y), "y does not suit x") || !is_interval(low, high))
        return NULL;
    Sum sum = 0;
    bool done;
    WITHOUT_GIL(done = recount_part(x, y, low, high, closed, &sum));
    return from_sum(done, sum);
}

static PyMethodDef methods[] = {
    {"open_tables", open_tables, METH_O, "The tables up to y."},
    {"closed_terms", closed_terms, METH_VARARGS, "The sum of the terms that need no sieve."},
    {"leaves", leaves, METH_VARARGS, "The sum of the leaves with values in [low, high)."},
    {"recount", recount, METH_VARARGS, "The same sums by other code, for audits."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_counting, methods)

/* The audit's jumps as Python sees them. */
#include "common/module.h"

#include "jumps.h"

static PyObject *jump_from(PyObject *Py_UNUSED(module), PyObject *arguments) {
    uint64_t high, low, least, span, reached;
    if (!PyArg_ParseTuple(arguments, "O&O&O&O&", to_uint64, &high, to_uint64, &low, to_uint64, &least,
                          to_uint64, &span))
        return NULL;
    Wide prime = (Wide)high << 64 | low;
    bool valid =
        prime % 2 && prime >> LEAST_BITS && !(prime >> MOST_BITS) && least && !((least | span) >> 62);
    if (!require(valid, "the prime, length or span is out of bounds"))
        return NULL;
    WITHOUT_GIL(reached = jump(prime, least, span));
    return PyLong_FromUnsignedLongLong(reached);
}

static PyMethodDef methods[] = {
    {"jump", jump_from, METH_VARARGS, "How far from a prime there is no gap of the least length."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_jumps, methods)

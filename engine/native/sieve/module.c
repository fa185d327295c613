/* The sieve as Python sees it: a cursor that is opened on a range, then counted or listed block by block. */
#include "common/module.h"

#include "sieve.h"

/* Counting returns to Python this often, so that Ctrl-C works. A listed block is to stay in the L2 cache. */
enum { COUNT_BYTES = 1 << 20, LIST_BYTES = 1 << 14 };

static const char CURSOR[] = "primemill.sieve.cursor";

typedef struct {
    Sieve *sieve;
    size_t list_bytes;
    bool busy; /* Read and written only with the GIL held. */
} Cursor;

static void close_cursor(PyObject *capsule) {
    Cursor *cursor = PyCapsule_GetPointer(capsule, CURSOR);
    sieve_close(cursor->sieve);
    PyMem_Free(cursor);
}

static PyObject *open_cursor(PyObject *Py_UNUSED(module), PyObject *arguments) {
    uint64_t start, stop;
    int members, kernel;
    if (!PyArg_ParseTuple(arguments, "O&O&ii", to_uint64, &start, to_uint64, &stop, &members, &kernel))
        return NULL;
    if (members < 1 || members > MAX_TUPLET)
        return PyErr_Format(PyExc_ValueError, "members must be from 1 to %d", MAX_TUPLET);
    if (kernel < KERNEL_PORTABLE || kernel > KERNEL_AVX512)
        return PyErr_Format(PyExc_ValueError, "no kernel has the code %d", kernel);
    Cursor *cursor = PyMem_Calloc(1, sizeof *cursor);
    if (!cursor)
        return PyErr_NoMemory();
    cursor->list_bytes = members == 1 ? LIST_BYTES : COUNT_BYTES;
    cursor->sieve = sieve_open(start, stop, members, kernel);
    PyObject *capsule = cursor->sieve ? PyCapsule_New(cursor, CURSOR, close_cursor) : PyErr_NoMemory();
    if (!capsule) {
        sieve_close(cursor->sieve);
        PyMem_Free(cursor);
    }
    return capsule;
}

static PyObject *list_block(const Sieve *sieve, const Block *block) {
    PyObject *bytes = PyBytes_FromStringAndSize(NULL, block->count * sizeof(uint64_t));
    if (!bytes)
        return NULL;
    uint64_t *numbers = (uint64_t *)PyBytes_AsString(bytes);
    WITHOUT_GIL(sieve_list(sieve, block, numbers));
    return bytes;
}

static PyObject *advance(PyObject *capsule, bool listing) {
    Cursor *cursor = PyCapsule_GetPointer(capsule, CURSOR);
    if (!cursor)
        return NULL;
    if (cursor->busy)
        return PyErr_Format(PyExc_RuntimeError, "another thread is using this cursor");
    cursor->busy = true;
    Block block = {0}; /* A sieve that is still busy shows as an empty block. */
    SieveStatus status;
    WITHOUT_GIL(status = sieve_next(cursor->sieve, listing ? cursor->list_bytes : COUNT_BYTES, &block));
    PyObject *result;
    if (status == SIEVE_BLOCK || status == SIEVE_BUSY)
        result = listing ? list_block(cursor->sieve, &block) : PyLong_FromSize_t(block.count);
    else
        result = status == SIEVE_END ? Py_NewRef(Py_None) : PyErr_NoMemory();
    cursor->busy = false;
    return result;
}

static PyObject *count_next(PyObject *Py_UNUSED(module), PyObject *capsule) {
    return advance(capsule, false);
}

static PyObject *list_next(PyObject *Py_UNUSED(module), PyObject *capsule) {
    return advance(capsule, true);
}

static PyMethodDef methods[] = {
    {"open_cursor", open_cursor, METH_VARARGS, "A cursor on the primes or tuplets from 7 up in a range."},
    {"count_next", count_next, METH_O, "The count of the next block, or None at the end."},
    {"list_next", list_next, METH_O, "The next block as native 64-bit words, or None at the end."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_sieve, methods)

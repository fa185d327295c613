/* The audit's sieve as Python sees it. Rows and numbers are `bytes`, the numbers as native 64-bit words. */
#include "common/module.h"

#include "recount.h"

enum { WORD = sizeof(uint64_t), DIGIT_BYTES = 4, MOST_TABLES = 2048 };

static int to_digits(PyObject *object, void *digits) {
    char *bytes;
    Py_ssize_t size;
    if (PyBytes_AsStringAndSize(object, &bytes, &size) < 0)
        return false;
    *(Digits *)digits = (Digits){(uint8_t *)bytes, size};
    return size % DIGIT_BYTES == 0 || refuse("expected a multiple of four bytes");
}

static int to_numbers(PyObject *object, void *numbers) {
    Digits data;
    if (!to_digits(object, &data))
        return false;
    *(Numbers *)numbers = (Numbers){(const uint64_t *)data.bytes, data.size / WORD};
    return data.size % WORD == 0 || refuse("expected 64-bit words");
}

/* The row is only to be read. */
static int to_row(PyObject *object, void *row) {
    char *bytes;
    Py_ssize_t size;
    if (PyBytes_AsStringAndSize(object, &bytes, &size) < 0)
        return false;
    *(Row *)row = (Row){(uint8_t *)bytes, size};
    return true;
}

/* Gives the first bytes of the buffer, and frees it. */
static PyObject *taken(void *buffer, size_t size) {
    PyObject *bytes = PyBytes_FromStringAndSize(buffer, size);
    free(buffer);
    return bytes;
}

static bool strike_form(Row row, PyObject *form, uint32_t depth) {
    Digits start, stride;
    if (!PyArg_ParseTuple(form, "O&O&", to_digits, &start, to_digits, &stride))
        return false;
    bool done;
    WITHOUT_GIL(done = strike_row(row, start, stride, depth));
    return done || PyErr_NoMemory();
}

static bool test_form(Row row, PyObject *form) {
    uint64_t start, stride;
    if (!PyArg_ParseTuple(form, "O&O&", to_uint64, &start, to_uint64, &stride))
        return false;
    WITHOUT_GIL(test_row(row, start, stride));
    return true;
}

static PyObject *sieve(PyObject *Py_UNUSED(module), PyObject *arguments) {
    uint64_t turns, depth;
    PyObject *struck, *tested;
    if (!PyArg_ParseTuple(arguments, "O&O&O!O!", to_uint64, &turns, to_uint64, &depth, &PyTuple_Type, &struck,
                          &PyTuple_Type, &tested))
        return NULL;
    if (turns == 0 || turns > UINT64_C(8) * MAX_ROW_BYTES || depth > UINT32_MAX)
        return PyErr_Format(PyExc_ValueError, "the turns or the depth are out of range");
    size_t size = (turns + 7) / 8;
    PyObject *result = PyBytes_FromStringAndSize(NULL, size);
    if (!result)
        return NULL;
    Row row = {(uint8_t *)PyBytes_AsString(result), size};
    memset(row.bytes, UINT8_MAX, size);
    row.bytes[size - 1] >>= 8 * size - turns;
    bool sound = true;
    for (Py_ssize_t k = 0; sound && k < PyTuple_Size(struck); k++)
        sound = strike_form(row, PyTuple_GetItem(struck, k), depth);
    for (Py_ssize_t k = 0; sound && k < PyTuple_Size(tested); k++)
        sound = test_form(row, PyTuple_GetItem(tested, k));
    if (!sound)
        Py_CLEAR(result);
    return result;
}

static size_t counted(Row row) {
    size_t count;
    WITHOUT_GIL(count = count_row(row));
    return count;
}

static PyObject *count(PyObject *Py_UNUSED(module), PyObject *bytes) {
    Row row;
    return to_row(bytes, &row) ? PyLong_FromSize_t(counted(row)) : NULL;
}

static PyObject *numbers(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Row row;
    uint64_t start, stride;
    if (!PyArg_ParseTuple(arguments, "O&O&O&", to_row, &row, to_uint64, &start, to_uint64, &stride))
        return NULL;
    PyObject *result = PyBytes_FromStringAndSize(NULL, counted(row) * WORD);
    if (result)
        list_row(row, start, stride, (uint64_t *)PyBytes_AsString(result));
    return result;
}

static PyObject *gaps(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Numbers primes;
    uint64_t previous;
    if (!PyArg_ParseTuple(arguments, "O&O&", to_numbers, &primes, to_uint64, &previous))
        return NULL;
    GapLength table[GAP_LENGTHS] = {{0}};
    if (!tally_gaps(primes, previous, table))
        return PyErr_Format(PyExc_ValueError, "these are not consecutive primes");
    return PyBytes_FromStringAndSize((const char *)table, sizeof table);
}

static PyObject *wide_gaps(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Numbers primes;
    uint64_t previous, least;
    if (!PyArg_ParseTuple(arguments, "O&O&O&", to_numbers, &primes, to_uint64, &previous, to_uint64, &least))
        return NULL;
    uint64_t *ends = malloc((2 * primes.count + 1) * WORD);
    return ends ? taken(ends, list_wide_gaps(primes, previous, least, ends) * WORD) : PyErr_NoMemory();
}

static PyObject *encode(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Numbers terms;
    uint64_t previous, step;
    if (!PyArg_ParseTuple(arguments, "O&O&O&", to_numbers, &terms, to_uint64, &previous, to_uint64, &step))
        return NULL;
    if (step == 0)
        return PyErr_Format(PyExc_ValueError, "the step must not be 0");
    uint8_t *code = malloc(terms.count * MOST_CODE_BYTES + 1);
    return code ? taken(code, write_code(terms, previous, step, code)) : PyErr_NoMemory();
}

static PyObject *lifted(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *all;
    uint64_t wheel_count, terms;
    if (!PyArg_ParseTuple(arguments, "O!O&O&", &PyTuple_Type, &all, to_uint64, &wheel_count, to_uint64,
                          &terms))
        return NULL;
    size_t count = PyTuple_Size(all);
    if (!require(count <= MOST_TABLES && wheel_count <= count && terms >> 62 == 0,
                 "too many tables or terms"))
        return NULL;
    Allowed tables[MOST_TABLES];
    for (uint64_t k = 0, turns = terms; k < count; k++) {
        Row row;
        if (!to_row(PyTuple_GetItem(all, k), &row) ||
            !require(row.size >= 2 && (k >= wheel_count || (turns /= row.size) > 0),
                     "a table's length is unfit"))
            return NULL;
        tables[k] = (Allowed){row.bytes, row.size};
    }
    Found found = {0};
    bool done;
    WITHOUT_GIL(done = lift_terms(tables, wheel_count, count, terms, &found));
    if (done)
        return taken(found.terms, found.count * WORD);
    free(found.terms);
    return PyErr_NoMemory();
}

static PyMethodDef methods[] = {
    {"sieve", sieve, METH_VARARGS, "A row in which some progressions are struck, and then some tested."},
    {"count", count, METH_O, "The number of set bits in a row."},
    {"numbers", numbers, METH_VARARGS, "The terms of a progression at the set bits of a row."},
    {"gaps", gaps, METH_VARARGS, "For each length of gap from 0 on, its count and its first start."},
    {"wide_gaps", wide_gaps, METH_VARARGS, "The start and end of each gap of some length or more."},
    {"encode", encode, METH_VARARGS, "The stored form of terms of a progression."},
    {"lifted", lifted, METH_VARARGS, "The term numbers that a table for each prime allows, in no order."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_recount, methods)

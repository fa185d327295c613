/* The progression sieve as Python sees it: `strike` marks a byte array, and `unstruck` lists what is left. */
#include "common/module.h"

#include "strike.h"

static bool read_number(const Py_buffer *buffer, Number *number) {
    *number = (Number){buffer->buf, (size_t)buffer->len / DIGIT_BYTES};
    return buffer->len % DIGIT_BYTES == 0;
}

static PyObject *strike_marks(PyObject *Py_UNUSED(module), PyObject *arguments) {
    int kernel, safe;
    Py_buffer marks, start, step, primes;
    if (!PyArg_ParseTuple(arguments, "iw*y*y*y*p", &kernel, &marks, &start, &step, &primes, &safe))
        return NULL;
    Progression line;
    bool valid = kernel >= KERNEL_PORTABLE && kernel <= KERNEL_AVX512 && marks.len > 0 &&
                 holds(&primes, sizeof(uint64_t)) && read_number(&start, &line.start) &&
                 read_number(&step, &line.step);
    if (valid) {
        WITHOUT_GIL(valid = strike(kernel, &line, primes.buf, primes.len / sizeof(uint64_t), safe, marks.buf,
                                   marks.len - 1));
    }
    PyBuffer_Release(&marks);
    PyBuffer_Release(&start);
    PyBuffer_Release(&step);
    PyBuffer_Release(&primes);
    if (!valid)
        return PyErr_Format(PyExc_ValueError,
                            "give a kernel, marks, whole digits, and primes from %d to 2^%d", LEAST_PRIME,
                            PRIME_BITS);
    Py_RETURN_NONE;
}

static PyObject *unstruck(PyObject *Py_UNUSED(module), PyObject *argument) {
    Py_buffer marks;
    if (PyObject_GetBuffer(argument, &marks, PyBUF_SIMPLE) < 0)
        return NULL;
    /* Only the few pages that get written are ever mapped. */
    uint64_t *places = malloc((marks.len + 1) * sizeof *places);
    size_t count = 0;
    if (places && marks.len) {
        WITHOUT_GIL(count = list_unstruck(marks.buf, marks.len - 1, places));
    }
    PyBuffer_Release(&marks);
    PyObject *result =
        places ? PyBytes_FromStringAndSize((char *)places, count * sizeof *places) : PyErr_NoMemory();
    free(places);
    return result;
}

static PyMethodDef methods[] = {
    {"strike", strike_marks, METH_VARARGS, "Marks the multiples of the primes. The last mark is a spare."},
    {"unstruck", unstruck, METH_O, "The places without a mark, as native 64-bit words."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_safe, methods)

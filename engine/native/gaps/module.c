/* The gap hunt's loops as Python sees them. Numbers and lists come as bytes of 64-bit words, lowest first. */
#include "common/module.h"

#include "gaps.h"

#if HAVE_X86_KERNELS
#define FOR_KERNEL(name, kernel)                                                                             \
    (kernel == KERNEL_AVX512 ? name##_avx512 : kernel == KERNEL_AVX2 ? name##_avx2 : name##_portable)
#else
#define FOR_KERNEL(name, kernel) name##_portable
#endif

/* A converter for "O&". */
static int to_words(PyObject *object, void *result) {
    char *data;
    Py_ssize_t size;
    if (PyBytes_AsStringAndSize(object, &data, &size) < 0)
        return false;
    *(Words *)result = (Words){(const uint64_t *)data, size / sizeof(uint64_t)};
    return require(size % sizeof(uint64_t) == 0, "give whole 64-bit words");
}

static bool ascends_within(Words list, uint64_t least, uint64_t bound) {
    for (size_t i = 0; i < list.count; least = list.values[i++] + 1)
        if (list.values[i] < least || list.values[i] >= bound)
            return refuse("a list must ascend, within its limits");
    return true;
}

/* A `Test` by a Python function. */
static ptrdiff_t ask_python(void *function, int64_t shift, uint64_t *turns, size_t count) {
    PyObject *answer =
        PyObject_CallFunction(function, "Ly#", (long long)shift, turns, (Py_ssize_t)(count * sizeof *turns));
    Words kept;
    bool sound = answer && to_words(answer, &kept) && require(kept.count <= count, "the test added turns") &&
                 ascends_within(kept, turns[0], turns[count - 1] + 1);
    if (sound)
        memcpy(turns, kept.values, kept.count * sizeof *turns);
    Py_XDECREF(answer);
    return sound ? (ptrdiff_t)kept.count : -1;
}

static bool use_short_test(Hunt *hunt, ShortLine *line) {
#if HAVE_X86_KERNELS
    Wide first = hunt->first.count == 2 ? (Wide)hunt->first.values[1] << 64 | hunt->first.values[0] : 0;
    Wide span = hunt->period * hunt->count + 2 * hunt->reach;
    if (first >> SHORT_LEAST_BITS && !(first >> SHORT_MOST_BITS) && span <= first) {
        open_short_line(line, first, hunt->period);
        hunt->test = keep_short_primes;
        hunt->context = line;
        return true;
    }
#else
    (void)hunt, (void)line;
#endif
    return refuse("the built-in test does not take these numbers");
}

static PyObject *suspects(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Hunt hunt = {.test = ask_python};
    int kernel;
    ShortLine line;
    Py_ssize_t count;
    PyObject *test;
    if (!PyArg_ParseTuple(arguments, "iO&O&nO&O&O&dO", &kernel, to_words, &hunt.first, to_uint64,
                          &hunt.period, &count, to_uint64, &hunt.least, to_uint64, &hunt.reach, to_words,
                          &hunt.primes, &hunt.test_cost, &test))
        return NULL;
    hunt.count = count;
    hunt.context = test;
    bool valid = hunt.period && hunt.period % 2 == 0 && hunt.period <= hunt.least &&
                 hunt.least <= MAX_PERIOD && hunt.reach <= MAX_PERIOD && hunt.count <= MAX_CENTRES;
    if (!require(valid, "the period, length, reach or count is out of bounds") ||
        !ascends_within(hunt.primes, 2, MAX_PRIME) || (test == Py_None && !use_short_test(&hunt, &line)))
        return NULL;
    for (size_t i = 0; i < hunt.primes.count; i++)
        if (!require(hunt.primes.values[i] % 2 || hunt.primes.values[i] == 2, "give only primes"))
            return NULL;
    PyObject *flags = PyBytes_FromStringAndSize(NULL, count);
    if (!flags)
        return NULL;
    uint8_t *data = (uint8_t *)PyBytes_AsString(flags);
    if (test == Py_None)
        WITHOUT_GIL(valid = FOR_KERNEL(flag, kernel)(&hunt, data));
    else
        valid = FOR_KERNEL(flag, kernel)(&hunt, data);
    if (valid)
        return flags;
    Py_DECREF(flags);
    return PyErr_Occurred() ? NULL : PyErr_NoMemory();
}

static PyObject *marks(PyObject *Py_UNUSED(module), PyObject *arguments) {
    int kernel;
    Words first, step, turns, primes;
    uint64_t width;
    if (!PyArg_ParseTuple(arguments, "iO&O&O&O&O&", &kernel, to_words, &first, to_words, &step, to_words,
                          &turns, to_words, &primes, to_uint64, &width) ||
        !require(width <= MAX_PERIOD, "the width is out of bounds") ||
        !ascends_within(turns, 0, MAX_CENTRES) || !ascends_within(primes, 2, MAX_PRIME))
        return NULL;
    PyObject *result = PyBytes_FromStringAndSize(NULL, turns.count * width);
    if (result) {
        uint8_t *data = (uint8_t *)PyBytes_AsString(result);
        WITHOUT_GIL(FOR_KERNEL(mark, kernel)(first, step, turns, primes, width, data));
    }
    return result;
}

static PyMethodDef methods[] = {
    {"suspects", suspects, METH_VARARGS, "A byte for each centre: 1 if it may lie in a long gap."},
    {"marks", marks, METH_VARARGS, "A byte for each number of each stretch: 1 if no given prime divides it."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_gaps, methods)

/* The polynomial sieve as Python sees it. Every list is of native 64-bit words. */
#include "common/module.h"

#include "roots.h"

enum { MOST_TERMS = 1 << 26 };

/* The words of a `bytes` object, which outlives the call. */
typedef struct {
    const uint64_t *at;
    size_t count;
} Words;

static int to_words(PyObject *object, void *result) {
    char *data;
    Py_ssize_t size;
    if (PyBytes_AsStringAndSize(object, &data, &size) < 0)
        return 0;
    *(Words *)result = (Words){(const uint64_t *)data, (size_t)size / sizeof(uint64_t)};
    return require(size % sizeof(uint64_t) == 0 && (uintptr_t)data % sizeof(uint64_t) == 0,
                   "give whole words");
}

static uint64_t *new_words(size_t count) {
    return malloc((count + 1) * sizeof(uint64_t));
}

static PyObject *handed_over(uint64_t *words, size_t count) {
    PyObject *result =
        words ? PyBytes_FromStringAndSize((char *)words, count * sizeof *words) : PyErr_NoMemory();
    free(words);
    return result;
}

static bool is_sieving_prime(uint64_t prime) {
    return require(prime >= 2 && !(prime >> PRIME_BITS), "a prime is out of range");
}

/* A coefficient is its sign, 0 or 1, and then its magnitude in 32-bit digits, from the highest down. */
static uint32_t residue(const uint64_t *coefficient, size_t width, uint32_t prime) {
    uint64_t rest = 0;
    for (size_t i = 1; i < width; i++)
        rest = (rest << 32 | (uint32_t)coefficient[i]) % prime;
    return coefficient[0] && rest ? prime - rest : rest;
}

static size_t find_all(Words digits, int degree, Words primes, Root *found) {
    size_t count = 0, width = digits.count / (degree + 1);
    Polynomial f = {.degree = degree};
    for (size_t k = 0; k < primes.count; k++) {
        for (int i = 0; i <= degree; i++)
            f.at[i] = residue(digits.at + i * width, width, primes.at[k]);
        count += find_roots(f, primes.at[k], found + count);
    }
    return count;
}

static PyObject *roots(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Words digits, primes;
    int degree;
    if (!PyArg_ParseTuple(arguments, "O&iO&", to_words, &digits, &degree, to_words, &primes) ||
        !require(degree >= 0 && degree <= MAX_DEGREE, "the degree is out of range") ||
        !require(digits.count && digits.count % (degree + 1) == 0, "give coefficients of equal width"))
        return NULL;
    for (size_t k = 0; k < primes.count; k++)
        if (!is_sieving_prime(primes.at[k]))
            return NULL;
    Root *found = new_words(primes.count * degree);
    size_t count = 0;
    if (found)
        WITHOUT_GIL(count = find_all(digits, degree, primes, found));
    return handed_over(found, count);
}

static PyObject *survivors(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Words table;
    uint64_t first, terms;
    if (!PyArg_ParseTuple(arguments, "O&O&O&", to_words, &table, to_uint64, &first, to_uint64, &terms) ||
        !require(terms <= MOST_TERMS, "there are too many terms"))
        return NULL;
    for (size_t k = 0; k < table.count; k++)
        if (!is_sieving_prime(table.at[k] >> 32))
            return NULL;
    size_t length = terms / 64 + 1, count = 0, room = 0;
    uint64_t *struck = calloc(length, sizeof *struck);
    if (!struck)
        return PyErr_NoMemory();
    WITHOUT_GIL(strike_roots(table.at, table.count, first, struck, length));
    for (size_t i = 0; i < length; i++)
        room += __builtin_popcountll(~struck[i]);
    uint64_t *places = new_words(room);
    if (places)
        count = list_clear(struck, terms, places);
    free(struck);
    return handed_over(places, count);
}

static PyObject *values(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Words coefficients, places;
    uint64_t denominator;
    if (!PyArg_ParseTuple(arguments, "O&O&O&", to_words, &coefficients, to_uint64, &denominator, to_words,
                          &places) ||
        !require(denominator, "the denominator is zero"))
        return NULL;
    uint64_t *results = new_words(places.count);
    for (size_t k = 0; results && k < places.count; k++) {
        uint64_t value = 0;
        for (size_t i = coefficients.count; i--;)
            value = value * places.at[k] + coefficients.at[i];
        results[k] = denominator == 1 ? value : value % denominator ? 0 : value / denominator;
    }
    return handed_over(results, places.count);
}

static PyObject *matching(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Words places, all, passed;
    if (!PyArg_ParseTuple(arguments, "O&O&O&", to_words, &places, to_words, &all, to_words, &passed) ||
        !require(places.count == all.count, "give one value for each place"))
        return NULL;
    uint64_t *kept = new_words(passed.count);
    size_t count = 0;
    for (size_t k = 0; kept && k < all.count && count < passed.count; k++) {
        kept[count] = places.at[k];
        count += all.at[k] == passed.at[count];
    }
    return handed_over(kept, count);
}

static PyMethodDef methods[] = {
    {"roots", roots, METH_VARARGS, "The roots modulo each prime, as prime * 2^32 + root."},
    {"survivors", survivors, METH_VARARGS, "The places i below `terms` at which first + i is no root."},
    {"values", values, METH_VARARGS, "The values, from numerators modulo 2^64; 0 where they are not whole."},
    {"matching", matching, METH_VARARGS, "The places whose values are in `passed`, which keeps their order."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_roots, methods)

/* The Python face of the order sieve. Tables of divisors are `bytes`, so no thread can change one in use. */
#include "common/module.h"

#include "progressions.h"
#include "tree.h"

enum { SECOND_SEARCH = -1 };   /* in place of a kernel, asks for the code of recount.c */
enum { MAX_SIEVER = 1 << 20 }; /* keeps a stride's period far below 2^64 */

/* The whole items in a bytes object, whose content is aligned for any of them. */
static const void *items_of(PyObject *bytes, size_t item_size, size_t *count) {
    *count = (size_t)PyBytes_Size(bytes) / item_size;
    return PyBytes_AsString(bytes);
}

static int are_usable_primes(const uint64_t *primes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (primes[i] <= (i ? primes[i - 1] : 1) || primes[i] > UINT32_MAX ||
            primes[i] - primes[0] >= MAX_PRIME_SPAN) {
            return 0;
        }
    }
    return 1;
}

static PyObject *orders(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *prime_bytes;
    PyObject *base_bytes;
    int odd;
    if (!PyArg_ParseTuple(arguments, "SSp", &prime_bytes, &base_bytes, &odd)) {
        return NULL;
    }
    size_t count;
    size_t base_count;
    const uint64_t *primes = items_of(prime_bytes, sizeof *primes, &count);
    const uint64_t *bases = items_of(base_bytes, sizeof *bases, &base_count);
    if (!are_usable_primes(primes, count)) {
        return PyErr_Format(PyExc_ValueError,
                            "the primes must ascend, lie below 2^32 and span less than 2^20");
    }
    PyObject *table = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)(count * sizeof(Divisor)));
    if (!table) {
        return NULL;
    }
    Divisor *out = (Divisor *)PyBytes_AsString(table);
    int found;
    WITHOUT_GIL(found = find_orders(primes, count, bases, base_count, odd, out));
    if (!found) {
        Py_DECREF(table);
        return PyErr_NoMemory();
    }
    return table;
}

static int are_within(const Divisor *divisors, size_t count, uint32_t least, uint32_t most) {
    for (size_t i = 0; i < count; i++) {
        if (divisors[i].value < least || divisors[i].value > most) {
            return 0;
        }
    }
    return 1;
}

static PyObject *fill(const Search *search, Position position, const Py_buffer *out) {
    size_t room = (size_t)out->len / sizeof(uint64_t);
    if (room < SEGMENT || (uintptr_t)out->buf % sizeof(uint64_t)) {
        return PyErr_Format(PyExc_ValueError, "the output must be an array of at least 2^15 words");
    }
    if (search->start >> 126 || search->width > MAX_WIDTH || position.offset > search->width) {
        return PyErr_Format(PyExc_ValueError,
                            "the window must start below 2^126, be at most 2^62 wide and hold the position");
    }
    if (!are_within(search->divisors, search->divisor_count, 1, UINT32_MAX) ||
        !are_within(search->sievers, search->siever_count, 2, MAX_SIEVER)) {
        return PyErr_Format(PyExc_ValueError, "a divisor must be positive, and a siever from 2 to 2^20");
    }
    ptrdiff_t count;
    WITHOUT_GIL(count = find_candidates(search, &position, out->buf, room));
    if (count < 0) {
        return PyErr_NoMemory();
    }
    if (position.divisor >= search->divisor_count) {
        return Py_BuildValue("nO", (Py_ssize_t)count, Py_None);
    }
    return Py_BuildValue("n(KK)", (Py_ssize_t)count, (unsigned long long)position.divisor,
                         (unsigned long long)position.offset);
}

static PyObject *candidates(PyObject *Py_UNUSED(module), PyObject *arguments) {
    unsigned long long high, low, width, divisor, offset;
    PyObject *divisors;
    PyObject *sievers;
    Py_buffer out;
    if (!PyArg_ParseTuple(arguments, "(KK)KSS(KK)w*", &high, &low, &width, &divisors, &sievers, &divisor,
                          &offset, &out)) {
        return NULL;
    }
    Search search = {.start = (Wide)high << 64 | low, .width = width};
    search.divisors = items_of(divisors, sizeof(Divisor), &search.divisor_count);
    search.sievers = items_of(sievers, sizeof(Divisor), &search.siever_count);
    PyObject *result = fill(&search, (Position){divisor, offset}, &out);
    PyBuffer_Release(&out);
    return result;
}

static bool check_kernel(int kernel) {
    return require(kernel >= SECOND_SEARCH && kernel <= (HAVE_X86_KERNELS ? KERNEL_AVX512 : KERNEL_PORTABLE),
                   "there is no such kernel");
}

static bool check_query(const Query *query) {
    for (size_t i = 0; i < query->root_count; i++) {
        if (query->roots[i].prime < 2 || query->roots[i].prime >> STOP_BITS) {
            return refuse("a root must be a prime below 2^63");
        }
    }
    for (size_t i = 0; i < query->table_count; i++) {
        Divisor entry = query->table[i];
        if (entry.value <= (i ? query->table[i - 1].value : 1) || entry.value >> TABLE_BITS ||
            entry.order >= entry.value) {
            return refuse("the table must hold ascending primes below 2^23, with their orders");
        }
    }
    return require(query->start <= query->stop && !(query->stop >> STOP_BITS),
                   "the range must ascend, and end below 2^63");
}

static PyObject *multiples(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Query query;
    int kernel;
    PyObject *table;
    PyObject *roots;
    if (!PyArg_ParseTuple(arguments, "iO&O&O&SS", &kernel, to_uint64, &query.base, to_uint64, &query.start,
                          to_uint64, &query.stop, &table, &roots)) {
        return NULL;
    }
    query.table = items_of(table, sizeof(Divisor), &query.table_count);
    query.roots = items_of(roots, sizeof(Root), &query.root_count);
    if (!check_kernel(kernel) || !check_query(&query)) {
        return NULL;
    }
    Found found = {0};
    WITHOUT_GIL(kernel == SECOND_SEARCH ? recount_roots(&query, &found)
                                        : search_roots(&query, (Kernel)kernel, &found));
    return hand_over(&found);
}

static PyObject *power_divisors(PyObject *Py_UNUSED(module), PyObject *arguments) {
    int kernel;
    uint64_t base, exponent;
    Terms terms;
    const char *wanted = "\1";
    Py_ssize_t length = 1;
    if (!PyArg_ParseTuple(arguments, "iO&O&O&O&O&|y#", &kernel, to_uint64, &base, to_uint64, &exponent,
                          to_uint64, &terms.first, to_uint64, &terms.step, to_uint64, &terms.count, &wanted,
                          &length)) {
        return NULL;
    }
    Wide last = terms.first + (Wide)terms.step * (terms.count ? terms.count - 1 : 0);
    if (!check_kernel(kernel) ||
        !require(exponent && length, "the exponent and the pattern must not be empty or 0") ||
        !require(terms.first > 19 && terms.first % 2 && terms.step && terms.step % 2 == 0 &&
                     !(last >> STOP_BITS),
                 "the terms must be odd, and ascend from above 19 to below 2^63")) {
        return NULL;
    }
    Found found = {0};
    WITHOUT_GIL(kernel == SECOND_SEARCH
                    ? recount_power_divisors(base, exponent, terms, &found)
                    : find_power_divisors(base, exponent, terms, (Pattern){wanted, (size_t)length},
                                          (Kernel)kernel, &found));
    return hand_over(&found);
}

static PyMethodDef methods[] = {
    {"orders", orders, METH_VARARGS, "The table of each prime with its order."},
    {"candidates", candidates, METH_VARARGS,
     "Fills an array with offsets; gives their count and the position."},
    {"multiples", multiples, METH_VARARGS, "The likely pseudoprimes with the given largest primes."},
    {"power_divisors", power_divisors, METH_VARARGS, "The terms that divide a power less one."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_orders, methods)

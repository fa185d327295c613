/* The Python face of the Carmichael search. engine/native/_carmichael.pyi describes each function. */
#include "common/module.h"

#include "search.h"

#define LARGEST_ROOT (UINT64_C(1) << STOP_BITS / 2)

typedef struct {
    Query query;
    Kernel kernel;
    Py_buffer table, roots;
    size_t root_count;
} Call;

/* Only the ends of the table are checked: it has millions of entries, and comes from the sieve. */
static bool check_query(const Query *query, int kernel) {
    if (query->start > query->stop || query->stop >> STOP_BITS)
        return refuse("the range must be ascending, and end below 2^80");
    if (query->factors && (query->factors < 3 || query->factors > MOST_FACTORS))
        return refuse("the number of factors must be 0, or from 3 to 18");
    if (query->share >= query->shares)
        return refuse("the share must be below the number of shares");
    if (kernel < KERNEL_PORTABLE || kernel > (HAVE_X86_KERNELS ? KERNEL_AVX512 : KERNEL_PORTABLE))
        return refuse("there is no such kernel");
    size_t count = query->prime_count;
    if (count && (query->primes[0] != 3 || query->primes[count - 1] >> TABLE_BITS))
        return refuse("the table must hold the odd primes up to a limit below 2^28");
    return true;
}

static bool read_query(PyObject *fields, Call *call) {
    unsigned long long start_low, start_high, stop_low, stop_high;
    int factors, share, shares, wide, kernel;
    if (!PyArg_ParseTuple(fields, "(KK)(KK)iiiy*pi", &start_low, &start_high, &stop_low, &stop_high, &factors,
                          &share, &shares, &call->table, &wide, &kernel))
        return false;
    call->kernel = (Kernel)kernel;
    call->query = (Query){
        .start = (u128)start_high << 64 | start_low,
        .stop = (u128)stop_high << 64 | stop_low,
        .factors = (unsigned)factors,
        .share = (uint32_t)share,
        .shares = shares > 0 ? (uint32_t)shares : 0,
        .primes = call->table.buf,
        .prime_count = (size_t)call->table.len / sizeof(uint32_t),
        .wide = wide,
    };
    bool valid = holds(&call->table, sizeof(uint32_t)) ? check_query(&call->query, kernel)
                                                       : refuse("the table must be an array of 32-bit words");
    if (!valid)
        PyBuffer_Release(&call->table);
    return valid;
}

static bool check_roots(const Call *call) {
    if (!holds(&call->roots, sizeof(uint64_t)))
        return refuse("the roots must be an array of 64-bit words");
    const uint64_t *roots = call->roots.buf;
    for (size_t i = 0; i < call->root_count; i++)
        if (roots[i] < 3 || roots[i] % 2 == 0 || roots[i] > LARGEST_ROOT)
            return refuse("the roots must be odd primes below 2^40");
    return true;
}

static void release(Call *call) {
    PyBuffer_Release(&call->table);
    PyBuffer_Release(&call->roots);
}

static bool read_query_and_roots(PyObject *arguments, Call *call) {
    PyObject *fields;
    if (!PyArg_ParseTuple(arguments, "O!y*", &PyTuple_Type, &fields, &call->roots))
        return false;
    call->root_count = (size_t)call->roots.len / sizeof(uint64_t);
    if (check_roots(call) && read_query(fields, call))
        return true;
    PyBuffer_Release(&call->roots);
    return false;
}

static PyObject *search(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call;
    if (!read_query_and_roots(arguments, &call))
        return NULL;
    Found found = {0};
    WITHOUT_GIL(search_roots(&call.query, call.kernel, call.roots.buf, call.root_count, &found));
    release(&call);
    return hand_over(&found);
}

static PyObject *search_by_multiplier(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call;
    PyObject *fields;
    long long least, most;
    if (!PyArg_ParseTuple(arguments, "O!LL", &PyTuple_Type, &fields, &least, &most))
        return NULL;
    if (least < 3 || least > most || (uint64_t)most > LARGEST_ROOT) {
        refuse("the roots must be a range from 3 or more to below 2^40");
        return NULL;
    }
    if (!read_query(fields, &call))
        return NULL;
    Found found = {0};
    WITHOUT_GIL(search_multipliers(&call.query, call.kernel, (uint64_t)least, (uint64_t)most, &found));
    PyBuffer_Release(&call.table);
    return hand_over(&found);
}

static PyObject *estimate(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call;
    if (!read_query_and_roots(arguments, &call))
        return NULL;
    double nanoseconds;
    WITHOUT_GIL(nanoseconds = estimate_roots(&call.query, call.kernel, call.roots.buf, call.root_count));
    release(&call);
    return nanoseconds < 0 ? PyErr_NoMemory() : PyFloat_FromDouble(nanoseconds * 1e-9);
}

static PyObject *recount(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call;
    if (!read_query_and_roots(arguments, &call))
        return NULL;
    Found found = {0};
    WITHOUT_GIL(recount_roots(&call.query, call.roots.buf, call.root_count, &found));
    release(&call);
    return hand_over(&found);
}

static PyMethodDef methods[] = {
    {"search", search, METH_VARARGS, "The Carmichael numbers with the given largest primes."},
    {"search_by_multiplier", search_by_multiplier, METH_VARARGS, "The same, for a range of largest primes."},
    {"estimate", estimate, METH_VARARGS, "The seconds that search would take."},
    {"recount", recount, METH_VARARGS, "A superset of what search finds, by separate code."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_carmichael, methods)

/* The batch kernel for Python. Numbers come and go as bytes: little-endian, a fixed number of words each. */
#include "common/module.h"

#include "batch.h"

/* Every backend's limb holds a prime of this size. */
enum { MAX_DEPTH = 1 << 26 };

/* The greater of `bits` and the size of the numbers. */
static int wider(int bits, Numbers numbers) {
    int other = numbers_max_bits(numbers);
    return bits > other ? bits : other;
}

static bool found(const Backend *backend) {
    return require(backend != NULL, "no such kernel, or the numbers are too wide for it");
}

/* Converts a pair (bytes, width). The words stay in the bytes object, which the caller's arguments keep
 * alive. */
static int to_numbers(PyObject *pair, void *out) {
    PyObject *bytes;
    int width;
    if (!require(PyTuple_Check(pair), "numbers must be a pair") ||
        !PyArg_ParseTuple(pair, "Si", &bytes, &width))
        return 0;
    char *data = PyBytes_AsString(bytes);
    size_t size = (size_t)PyBytes_Size(bytes);
    if (!require(width >= 1 && width <= MAX_WORDS, "the width is out of range") ||
        !require(size % ((size_t)width * sizeof(uint64_t)) == 0, "the bytes are not whole numbers") ||
        !require((uintptr_t)data % _Alignof(uint64_t) == 0, "the bytes are not aligned"))
        return 0;
    *(Numbers *)out = (Numbers){(uint64_t *)(void *)data, size / sizeof(uint64_t) / (size_t)width, width};
    return 1;
}

static bool is_check(int check) {
    return require(check >= CHECK_FERMAT && check <= CHECK_BAILLIE_PSW, "no such check");
}

/* Turns the numbers into bytes, and frees them. */
static PyObject *hand_over(Numbers numbers, bool done) {
    size_t size = numbers.count * (size_t)numbers.width * sizeof(uint64_t);
    PyObject *bytes =
        done ? PyBytes_FromStringAndSize((char *)numbers.words, (Py_ssize_t)size) : PyErr_NoMemory();
    free(numbers.words);
    return bytes;
}

static PyObject *py_test(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const Backend *backend;
    int kernel;
    int check;
    Numbers numbers, bases;
    if (!PyArg_ParseTuple(arguments, "iiO&O&", &kernel, &check, to_numbers, &numbers, to_numbers, &bases) ||
        !found(backend = batch_backend(kernel, wider(numbers_max_bits(numbers), bases))) ||
        !is_check(check) ||
        !require(bases.count == 1 || bases.count == numbers.count, "give one base, or one a number"))
        return NULL;
    PyObject *verdicts = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)numbers.count);
    if (!verdicts)
        return NULL;
    uint8_t *out = (uint8_t *)PyBytes_AsString(verdicts);
    bool done;
    WITHOUT_GIL(done = batch_test(backend, (Check)check, numbers, bases, out));
    if (done)
        return verdicts;
    Py_DECREF(verdicts);
    return PyErr_NoMemory();
}

static uint64_t largest_word(const Py_buffer *buffer) {
    uint64_t largest = 0;
    for (size_t index = 0; index < (size_t)buffer->len / sizeof largest; index++) {
        uint64_t word;
        memcpy(&word, (const char *)buffer->buf + index * sizeof word, sizeof word);
        largest = word > largest ? word : largest;
    }
    return largest;
}

/* The size of start + step·offset. If that overflows the line's words, smaller offsets may fill them. */
static int last_bits(Numbers line, uint64_t offset) {
    uint64_t last[MAX_WORDS];
    bool overflows = words_multiply_add(last, number_at(line, 1), offset, number_at(line, 0), line.width);
    return overflows ? line.width * WORD_BITS : words_bit_length(last, line.width);
}

static PyObject *py_sift(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const Backend *backend;
    int kernel;
    int check;
    Numbers line, base;
    Py_buffer buffer;
    if (!PyArg_ParseTuple(arguments, "iiO&O&y*", &kernel, &check, to_numbers, &line, to_numbers, &base,
                          &buffer))
        return NULL;
    size_t size = (size_t)buffer.len;
    if (!is_check(check) || !require(line.count == 2 && base.count == 1, "give a start, a step and a base") ||
        !require(size % sizeof(uint64_t) == 0, "the offsets are not whole words") ||
        !found(backend = batch_backend(kernel, wider(last_bits(line, largest_word(&buffer)), base)))) {
        PyBuffer_Release(&buffer);
        return NULL;
    }
    Numbers offsets = numbers_allocate(size / sizeof(uint64_t), 1);
    if (offsets.words && size)
        memcpy(offsets.words, buffer.buf, size);
    PyBuffer_Release(&buffer);
    Progression progression = {number_at(line, 0), number_at(line, 1), line.width};
    bool done;
    WITHOUT_GIL(done = offsets.words && batch_sift(backend, (Check)check, progression, base, &offsets));
    return hand_over(offsets, done);
}

static PyObject *py_largest(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer buffer;
    if (!PyArg_ParseTuple(arguments, "y*", &buffer))
        return NULL;
    uint64_t largest = largest_word(&buffer);
    PyBuffer_Release(&buffer);
    return PyLong_FromUnsignedLongLong(largest);
}

static PyObject *py_powers(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const Backend *backend;
    int kernel;
    Numbers bases, exponents, moduli;
    if (!PyArg_ParseTuple(arguments, "iO&O&O&", &kernel, to_numbers, &bases, to_numbers, &exponents,
                          to_numbers, &moduli) ||
        !found(backend = batch_backend(kernel, wider(wider(numbers_max_bits(moduli), bases), exponents))) ||
        !require(bases.count == moduli.count && exponents.count == moduli.count, "the counts differ"))
        return NULL;
    Numbers results = numbers_allocate(moduli.count, moduli.width);
    bool done;
    WITHOUT_GIL(done = results.words && backend->powers(moduli, exponents, bases, results));
    return hand_over(results, done);
}

static PyObject *py_draw_bases(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Numbers numbers;
    const char *bytes;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(arguments, "O&y#", to_numbers, &numbers, &bytes, &size))
        return NULL;
    for (size_t index = 0; index < numbers.count; index++)
        if (!require(!words_below(number_at(numbers, index), numbers.width, 5), "a number is below 5"))
            return NULL;
    Numbers bases = numbers_allocate(numbers.count, numbers.width);
    if (bases.words && !draw_bases(numbers, (Entropy){(const uint8_t *)bytes, (size_t)size}, bases))
        bases.count = 0;
    return hand_over(bases, bases.words != NULL);
}

static PyObject *py_draw_candidates(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const Backend *backend;
    int kernel;
    Numbers range;
    const char *bytes;
    Py_ssize_t size;
    int depth;
    int on_wheel = 0;
    if (!PyArg_ParseTuple(arguments, "iO&y#i|p", &kernel, to_numbers, &range, &bytes, &size, &depth,
                          &on_wheel) ||
        !found(backend = batch_divider(kernel, range.width * WORD_BITS)) ||
        !require(range.count == 2, "give the first candidate and the last index") ||
        !require(draw_size(number_at(range, 1), range.width) > 0, "there is only one candidate") ||
        !require(depth >= 0 && depth <= MAX_DEPTH, "the depth is out of range"))
        return NULL;
    const uint64_t *last = number_at(range, 1);
    size_t count = (size_t)size / draw_size(last, range.width);
    Numbers candidates = numbers_allocate(count, range.width);
    Numbers draws = numbers_allocate(count, 1);
    bool done = candidates.words && draws.words;
    PyThreadState *thread = PyEval_SaveThread();
    if (done) {
        Entropy entropy = {(const uint8_t *)bytes, (size_t)size};
        (on_wheel ? draw_wheel_candidates : draw_candidates)(range.words, last, entropy, &candidates, &draws);
        done = trial_divide(backend, (uint32_t)depth, &candidates, &draws);
    }
    PyEval_RestoreThread(thread);
    PyObject *candidate_bytes = hand_over(candidates, done);
    return Py_BuildValue("NN", candidate_bytes, hand_over(draws, candidate_bytes != NULL));
}

static PyMethodDef methods[] = {
    {"test", py_test, METH_VARARGS, "A verdict for each number."},
    {"sift", py_sift, METH_VARARGS, "The offsets at which a progression passes."},
    {"largest", py_largest, METH_VARARGS, "The largest of some 64-bit words, or 0."},
    {"powers", py_powers, METH_VARARGS, "Modular powers, for odd moduli."},
    {"draw_bases", py_draw_bases, METH_VARARGS, "A uniform base for each number; none if the bytes run out."},
    {"draw_candidates", py_draw_candidates, METH_VARARGS, "Uniform candidates without a small factor."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_batch, methods)

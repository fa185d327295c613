/* The Python face of words.h. Words are the bytes of unsigned 64-bit integers, and codes are a byte each. */
#include "common/module.h"

#include "words.h"

static bool are_words(const Py_buffer *words) {
    return require(holds(words, sizeof(uint64_t)), "the words must be whole and aligned");
}

static size_t count_of(const Py_buffer *words) {
    return (size_t)words->len / sizeof(uint64_t);
}

static bool has_codes(const Py_buffer *words, Py_ssize_t codes) {
    return are_words(words) && require(count_of(words) == (size_t)codes, "each word needs one code");
}

static PyObject *parse(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const char *text;
    Py_ssize_t length;
    if (!PyArg_ParseTuple(arguments, "y#", &text, &length))
        return NULL;
    uint64_t *words = malloc(((size_t)length / 2 + 1) * sizeof *words);
    if (!words)
        return PyErr_NoMemory();
    size_t count = words_parse(words, text, (size_t)length);
    PyObject *result = PyBytes_FromStringAndSize((char *)words, (Py_ssize_t)(count * sizeof *words));
    free(words);
    return result;
}

static PyObject *screen(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer words;
    uint64_t least;
    if (!PyArg_ParseTuple(arguments, "y*O&", &words, to_uint64, &least))
        return NULL;
    size_t count = count_of(&words), kept;
    PyObject *result = NULL;
    PyObject *codes = are_words(&words) ? PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)count) : NULL;
    uint64_t *left = malloc((count + 1) * sizeof *left);
    if (codes && left) {
        uint8_t *bytes = (uint8_t *)PyByteArray_AsString(codes);
        WITHOUT_GIL(kept = words_screen(bytes, left, words.buf, count, least));
        result = Py_BuildValue("Oy#", codes, (char *)left, (Py_ssize_t)(kept * sizeof *left));
    } else if (codes)
        PyErr_NoMemory();
    free(left);
    Py_XDECREF(codes);
    PyBuffer_Release(&words);
    return result;
}

static PyObject *recode(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer codes, words, some;
    const uint8_t *new_codes;
    Py_ssize_t count;
    if (!PyArg_ParseTuple(arguments, "w*y*y*y#", &codes, &words, &some, &new_codes, &count))
        return NULL;
    bool done =
        has_codes(&words, codes.len) && has_codes(&some, count) &&
        require(words_recode(codes.buf, words.buf, count_of(&words), some.buf, new_codes, (size_t)count),
                "these are not some of the words, in their order");
    PyBuffer_Release(&codes);
    PyBuffer_Release(&words);
    PyBuffer_Release(&some);
    return done ? Py_NewRef(Py_None) : NULL;
}

static PyObject *framed(const Py_buffer *words, const uint8_t *codes, PyObject *pairs) {
    Frame frames[MOST_CODES];
    Py_ssize_t known = PyTuple_Size(pairs);
    if (!require(known <= MOST_CODES, "there are too many frames"))
        return NULL;
    for (Py_ssize_t code = 0; code < known; code++) {
        PyObject *pair = PyTuple_GetItem(pairs, code), *before, *after;
        if (!require(PyTuple_Check(pair), "a frame is a pair") ||
            !PyArg_ParseTuple(pair, "SS", &before, &after))
            return NULL;
        frames[code] = (Frame){PyBytes_AsString(before), PyBytes_AsString(after),
                               (size_t)PyBytes_Size(before), (size_t)PyBytes_Size(after)};
    }
    size_t room = 0;
    for (size_t index = 0; index < count_of(words); index++) {
        if (!require(codes[index] < known, "a code has no frame"))
            return NULL;
        room += frames[codes[index]].before_length + MOST_DIGITS + frames[codes[index]].after_length;
    }
    char *text = malloc(room + 1);
    if (!text)
        return PyErr_NoMemory();
    size_t length = words_write(text, words->buf, codes, count_of(words), frames);
    PyObject *result = PyBytes_FromStringAndSize(text, (Py_ssize_t)length);
    free(text);
    return result;
}

static PyObject *lines(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer words;
    const uint8_t *codes;
    Py_ssize_t count;
    PyObject *pairs;
    if (!PyArg_ParseTuple(arguments, "y*y#O!", &words, &codes, &count, &PyTuple_Type, &pairs))
        return NULL;
    PyObject *text = has_codes(&words, count) ? framed(&words, codes, pairs) : NULL;
    PyBuffer_Release(&words);
    return text;
}

static PyMethodDef methods[] = {
    {"parse", parse, METH_VARARGS,
     "The words on lines of plain digits, or nothing if a line is anything else."},
    {"screen", screen, METH_VARARGS,
     "The code of each word's least small factor, and the words that are left."},
    {"recode", recode, METH_VARARGS, "Give some of the words new codes, in place."},
    {"lines", lines, METH_VARARGS, "Each word in decimal, between the two texts that its code picks."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_words, methods)

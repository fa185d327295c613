/* Lists of offsets as Python sees them: buffers of native 64-bit words go in, and `bytes` come out. */
#include "common/module.h"

#include "listing.h"

enum { WORD = sizeof(uint64_t), MAX_LAYOUTS = 6, MAX_DECODED = 1 << 24 };

static bool holds_words(const Py_buffer *view) {
    return require(holds(view, WORD), "expected aligned 64-bit words");
}

static bool is_shift(int shift) {
    return require(shift == 0 || shift == 1, "the shift must be 0 or 1");
}

/* One call: its offsets, and room for its output. The GIL is let go between `begin` and `finish`. */
typedef struct {
    Py_buffer view;
    Offsets offsets;
    void *out;
    PyThreadState *thread;
} Call;

/* Takes over `call->view`. `valid` says that the other arguments are in order; if not, an error is set. */
static bool begin(Call *call, bool valid, size_t bytes_each) {
    if (valid && holds_words(&call->view)) {
        call->offsets = (Offsets){call->view.buf, call->view.len / WORD};
        bool fits = call->offsets.count < PY_SSIZE_T_MAX / (bytes_each + 1);
        call->out = fits ? malloc(call->offsets.count * bytes_each + COPY_BYTES) : NULL;
        if (call->out) {
            call->thread = PyEval_SaveThread();
            return true;
        }
        PyErr_NoMemory();
    }
    PyBuffer_Release(&call->view);
    return false;
}

static PyObject *finish(Call *call, size_t size) {
    PyEval_RestoreThread(call->thread);
    PyObject *bytes = PyBytes_FromStringAndSize(call->out, size);
    free(call->out);
    PyBuffer_Release(&call->view);
    return bytes;
}

static PyObject *encode(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call;
    uint64_t lead;
    int shift;
    if (!PyArg_ParseTuple(arguments, "y*O&i", &call.view, to_uint64, &lead, &shift))
        return NULL;
    if (!begin(&call, is_shift(shift), LONGEST_CODE))
        return NULL;
    return finish(&call, encode_gaps(call.offsets, lead, shift, call.out));
}

static PyObject *decode(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *code;
    Py_ssize_t position, most;
    Decoder decoder;
    if (!PyArg_ParseTuple(arguments, "SnO&in", &code, &position, to_uint64, &decoder.offset, &decoder.shift,
                          &most))
        return NULL;
    if (!is_shift(decoder.shift) ||
        !require(position >= 0 && most > 0 && most <= MAX_DECODED, "out of range"))
        return NULL;
    decoder.code = (const uint8_t *)PyBytes_AsString(code);
    decoder.size = PyBytes_Size(code);
    decoder.position = position;
    PyObject *words = PyBytes_FromStringAndSize(NULL, most * WORD);
    if (!words)
        return NULL;
    char *offsets = PyBytes_AsString(words);
    size_t count = most;
    bool sound;
    WITHOUT_GIL(sound = decode_gaps(&decoder, (uint64_t *)offsets, &count));
    PyObject *result = NULL;
    if (require(sound, "a gap is cut short or too large")) {
        PyObject *filled =
            count == (size_t)most ? Py_NewRef(words) : PyBytes_FromStringAndSize(offsets, count * WORD);
        result = Py_BuildValue("Nn", filled, (Py_ssize_t)decoder.position);
    }
    Py_DECREF(words);
    return result;
}

static PyObject *count(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call;
    Py_buffer counts;
    if (!PyArg_ParseTuple(arguments, "y*w*", &call.view, &counts))
        return NULL;
    PyObject *result = NULL;
    if (begin(&call, holds_words(&counts), 2 * WORD))
        result = finish(&call, WORD * count_gaps(call.offsets, counts.buf, counts.len / WORD, call.out));
    PyBuffer_Release(&counts);
    return result;
}

static PyObject *wide(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call;
    uint64_t least;
    if (!PyArg_ParseTuple(arguments, "y*O&", &call.view, to_uint64, &least) || !begin(&call, true, 2 * WORD))
        return NULL;
    return finish(&call, WORD * wide_gaps(call.offsets, least, call.out));
}

static PyObject *terms(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call;
    uint64_t first, step;
    if (!PyArg_ParseTuple(arguments, "y*O&O&", &call.view, to_uint64, &first, to_uint64, &step))
        return NULL;
    if (!begin(&call, require(step > 0, "the step must be positive"), WORD))
        return NULL;
    return finish(&call, WORD * select_terms(call.offsets, first, step, call.out));
}

static bool read_field(PyObject *tuple, Field *field) {
    PyObject *text;
    if (!require(PyTuple_Check(tuple), "a field is a tuple") ||
        !PyArg_ParseTuple(tuple, "SO&O&i", &text, to_uint64, &field->start, to_uint64, &field->step,
                          &field->width) ||
        !require(field->width >= 0 && field->width <= MAX_DIGITS, "the width is out of range"))
        return false;
    field->fixed_size = PyBytes_Size(text);
    field->text = PyMem_Calloc(field->fixed_size + MAX_DIGITS + COPY_BYTES, 1);
    if (!field->text)
        return PyErr_NoMemory();
    memcpy(field->text, PyBytes_AsString(text), field->fixed_size);
    return true;
}

/* Raises `*longest` to the most that a line of this layout can take. */
static bool read_layout(PyObject *tuple, Layout *layout, size_t *longest) {
    if (!require(PyTuple_Check(tuple), "a layout is a tuple"))
        return false;
    layout->fields = PyMem_Calloc(PyTuple_Size(tuple), sizeof(Field));
    if (!layout->fields)
        return PyErr_NoMemory();
    layout->count = PyTuple_Size(tuple);
    size_t size = 0;
    for (size_t f = 0; f < layout->count; f++) {
        if (!read_field(PyTuple_GetItem(tuple, f), &layout->fields[f]))
            return false;
        size += layout->fields[f].fixed_size + (layout->fields[f].step ? MAX_DIGITS : 0);
    }
    if (size > *longest)
        *longest = size;
    return true;
}

static PyObject *lines(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call;
    PyObject *tuple;
    int gaps = false, trim = false;
    if (!PyArg_ParseTuple(arguments, "y*O!|pp", &call.view, &PyTuple_Type, &tuple, &gaps, &trim))
        return NULL;
    Layout layouts[MAX_LAYOUTS] = {0};
    size_t count = PyTuple_Size(tuple), longest = 0;
    bool valid = require(count >= 1 && count <= MAX_LAYOUTS, "too few or too many layouts");
    for (size_t k = 0; valid && k < count; k++)
        valid = read_layout(PyTuple_GetItem(tuple, k), &layouts[k], &longest);
    PyObject *result = NULL;
    valid = valid && require(!gaps || layouts->count == 4, "a gap's line has four fields");
    if (begin(&call, valid, longest + gaps * MAX_DIGITS))
        result = finish(&call, gaps ? write_gap_lines(call.offsets, layouts->fields, trim, call.out)
                                    : write_lines(call.offsets, layouts, count, call.out));
    for (size_t k = 0; k < MAX_LAYOUTS; k++) {
        for (size_t f = 0; f < layouts[k].count; f++)
            PyMem_Free(layouts[k].fields[f].text);
        PyMem_Free(layouts[k].fields);
    }
    return result;
}

static PyMethodDef methods[] = {
    {"encode", encode, METH_VARARGS, "The gap code of the offsets."},
    {"decode", decode, METH_VARARGS, "Some offsets from a gap code, and the position after them."},
    {"count_gaps", count, METH_VARARGS, "Counts the gaps, and gives the ends of new and oversized ones."},
    {"wide_gaps", wide, METH_VARARGS, "The ends of the gaps of some length or more."},
    {"select_terms", terms, METH_VARARGS, "The places in a progression of those offsets that lie on it."},
    {"lines", lines, METH_VARARGS, "A line of text for each offset, or for each gap between a pair."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_listing, methods)

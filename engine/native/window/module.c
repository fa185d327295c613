/* The window sieve as Python sees it. Every input is an immutable `bytes`, so the GIL can be let go. */
#include "common/module.h"

#include "window.h"

enum { MAX_FORMS = 256, MAX_CLASSES = 1 << 16 };

static int to_natural(PyObject *bytes, void *result) {
    char *data;
    Py_ssize_t size;
    if (PyBytes_AsStringAndSize(bytes, &data, &size) < 0)
        return 0;
    *(Natural *)result = (Natural){(const uint8_t *)data, size};
    return 1;
}

static bool read_forms(PyObject *pairs, Form *forms, Window *window) {
    Py_ssize_t count = PyTuple_Size(pairs);
    if (count < 1 || count > MAX_FORMS)
        return refuse("too few or too many forms");
    for (Py_ssize_t f = 0; f < count; f++) {
        PyObject *pair = PyTuple_GetItem(pairs, f);
        if (!PyTuple_Check(pair))
            return refuse("a form is a tuple of its start and its step");
        if (!PyArg_ParseTuple(pair, "O&O&", to_natural, &forms[f].start, to_natural, &forms[f].step))
            return false;
    }
    window->forms = forms;
    window->form_count = count;
    return true;
}

static bool read_classes(Natural words, Window *window) {
    window->classes = (const uint64_t *)words.bytes;
    window->class_count = words.size / sizeof(uint64_t);
    if (words.size % sizeof(uint64_t) != 0 || window->class_count > MAX_CLASSES)
        return refuse("the classes must be a few 64-bit words");
    for (size_t c = 0; c < window->class_count; c++)
        if (window->classes[c] >= window->wheel || (c > 0 && window->classes[c] <= window->classes[c - 1]))
            return refuse("the classes must ascend, and stay below the wheel");
    return true;
}

static PyObject *list_survivors(const Window *window, const Rows *rows) {
    PyObject *bytes = PyBytes_FromStringAndSize(NULL, rows->survivors * sizeof(uint64_t));
    if (!bytes)
        return NULL;
    uint64_t *terms = (uint64_t *)PyBytes_AsString(bytes);
    WITHOUT_GIL(window_list(window, rows, terms));
    return bytes;
}

static PyObject *sieve(PyObject *arguments, bool listing) {
    PyObject *pairs;
    Natural classes, half_gaps;
    long long terms;
    int wheel, depth, kernel;
    if (!PyArg_ParseTuple(arguments, "O!LiO&O&ii", &PyTuple_Type, &pairs, &terms, &wheel, to_natural,
                          &classes, to_natural, &half_gaps, &depth, &kernel))
        return NULL;
    if (wheel < 1 || wheel > MAX_WHEEL || depth < 0 || depth > MAX_DEPTH)
        return PyErr_Format(PyExc_ValueError, "the wheel or the depth is out of range");
    if (terms < 0 || terms > (long long)wheel * MAX_TURNS)
        return PyErr_Format(PyExc_ValueError, "the number of terms is out of range");
    if (kernel < KERNEL_PORTABLE || kernel > KERNEL_AVX512)
        return PyErr_Format(PyExc_ValueError, "no kernel has the code %d", kernel);
    Form forms[MAX_FORMS];
    Window window = {
        .terms = terms,
        .wheel = wheel,
        .half_gaps = half_gaps.bytes,
        .prime_count = half_gaps.size,
        .depth = depth,
    };
    if (!read_forms(pairs, forms, &window) || !read_classes(classes, &window))
        return NULL;
    Rows rows;
    bool sieved;
    WITHOUT_GIL(sieved = window_sieve(&window, kernel, &rows));
    if (!sieved)
        return PyErr_NoMemory();
    PyObject *result = listing ? list_survivors(&window, &rows) : PyLong_FromSize_t(rows.survivors);
    free(rows.words);
    return result;
}

static PyObject *survivors(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return sieve(arguments, true);
}

static PyObject *count(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return sieve(arguments, false);
}

static PyMethodDef methods[] = {
    {"survivors", survivors, METH_VARARGS, "The numbers of the surviving terms, as native 64-bit words."},
    {"count", count, METH_VARARGS, "How many terms survive."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_window, methods)

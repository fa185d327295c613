/* The window sieve as Python sees it. Every input is an immutable `bytes`, so the GIL can be let go. */
#include "common/module.h"

#include "window.h"

enum { MAX_CLASSES = 1 << 16 };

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

/* Reads the arguments that all the functions have. With `shifts`, they are those of `comb`. */
static bool read_window(PyObject *arguments, Form *forms, Window *window, int *kernel, Window *shifts) {
    PyObject *pairs;
    Natural classes, half_gaps, moves = {0};
    long long terms, wheel;
    int depth, dense;
    if (!PyArg_ParseTuple(arguments, "O!LLO&O&iii|O&", &PyTuple_Type, &pairs, &terms, &wheel, to_natural,
                          &classes, to_natural, &half_gaps, &depth, &dense, kernel, to_natural, &moves))
        return false;
    if (wheel < 1 || (uint64_t)wheel > (shifts ? MAX_COMBED_WHEEL : MAX_WHEEL))
        return refuse("the wheel is out of range");
    if (dense < 0 || dense > MAX_DENSE || depth < dense || depth > (shifts ? dense : MAX_DEPTH))
        return refuse("a depth is out of range");
    if (terms < 0 || (uint64_t)terms > (shifts ? MAX_COMBED_TERMS : (uint64_t)wheel * MAX_TURNS))
        return refuse("the number of terms is out of range");
    if (*kernel < KERNEL_PORTABLE || *kernel > KERNEL_AVX512)
        return refuse("no kernel has that code");
    *window = (Window){
        .terms = terms,
        .wheel = wheel,
        .half_gaps = half_gaps.bytes,
        .prime_count = half_gaps.size,
        .depth = depth,
        .dense = dense,
    };
    if (shifts)
        shifts->wheel = wheel;
    return read_forms(pairs, forms, window) && read_classes(classes, window) &&
           (!shifts || read_classes(moves, shifts));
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
    Form forms[MAX_FORMS];
    Window window;
    int kernel;
    if (!read_window(arguments, forms, &window, &kernel, NULL))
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

static PyObject *comb(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Form forms[MAX_FORMS];
    Window window, shifts;
    int kernel;
    if (!read_window(arguments, forms, &window, &kernel, &shifts))
        return NULL;
    Survivors found = {0};
    bool sieved;
    WITHOUT_GIL(sieved = window_comb(&window, kernel, shifts.classes, shifts.class_count, &found));
    PyObject *result = sieved ? PyBytes_FromStringAndSize((char *)found.terms, found.count * sizeof(uint64_t))
                              : PyErr_NoMemory();
    free(found.terms);
    return result;
}

static PyMethodDef methods[] = {
    {"survivors", survivors, METH_VARARGS, "The numbers of the surviving terms, as native 64-bit words."},
    {"count", count, METH_VARARGS, "How many terms survive."},
    {"comb", comb, METH_VARARGS, "The survivors of the dense primes in many classes, in no order."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_window, methods)

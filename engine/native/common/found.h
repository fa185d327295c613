/* A growing list of words. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct {
    uint64_t *words;
    size_t length, capacity;
    bool out_of_memory;
} Found;

static inline void found_add(Found *found, uint64_t word) {
    if (found->length == found->capacity) {
        size_t capacity = 2 * found->capacity + 64;
        uint64_t *grown = realloc(found->words, capacity * sizeof *grown);
        if (!grown) {
            found->out_of_memory = true;
            return;
        }
        found->words = grown;
        found->capacity = capacity;
    }
    found->words[found->length++] = word;
}

#ifdef Py_PYTHON_H
/* Returns the words as bytes, and frees them. */
static inline PyObject *hand_over(Found *found) {
    Py_ssize_t size = (Py_ssize_t)(found->length * sizeof *found->words);
    PyObject *words =
        found->out_of_memory ? PyErr_NoMemory() : PyBytes_FromStringAndSize((const char *)found->words, size);
    free(found->words);
    return words;
}
#endif

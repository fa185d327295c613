/* What the sieve asks of the machine: the sizes of its caches, and large buffers. */
#pragma once

#include <stddef.h>

/* The three lengths, in bytes, in which the sieve works. Each is a power of two and divides the next. */
typedef struct {
    size_t strip;   /* Stays in the L1 cache. */
    size_t segment; /* Stays in the L2 cache. */
    size_t stretch; /* Stays in one core's share of the L3 cache. */
} Lengths;

Lengths cache_lengths(void);

/* Memory aligned to a cache line, on huge pages if it is large, or NULL. Release it with the same size. */
void *buffer_acquire(size_t size);
void buffer_release(void *buffer, size_t size);

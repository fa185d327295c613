/* Crosses off scattered bits, called hits. In a window that no cache holds, each would wait for main memory.
 * So hits are sorted into a bin for each region of the window, and the bins are emptied together, each while
 * its region is in the L2 cache. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_HITS = 4096 };

typedef struct {
    uint8_t *window;
    size_t size;
    int region_shift; /* A region has 2^region_shift bits. */
    size_t count;
    size_t capacity; /* Of one bin, in hits. */
    uint32_t *hits;
    uint32_t *ends; /* For each bin, the index in `hits` of its first free place. */
} Bins;

/* Crosses off at once, in bits that are in a cache. */
void cross_hits(uint8_t *bits, const uint32_t *hits, size_t count);

/* False if memory is short. The region is a power of two. The bins take a quarter of the window's size. */
bool bins_open(Bins *bins, uint8_t *window, size_t size, size_t region);

/* Takes up to MAX_HITS hits. They are crossed off by the end of the next bins_flush(). */
void bins_add(Bins *bins, const uint32_t *hits, size_t count);

void bins_flush(Bins *bins);
void bins_close(Bins *bins);

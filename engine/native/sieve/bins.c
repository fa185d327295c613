#include "bins.h"

#include <stdlib.h>

#include "memory.h"
#include "wheel.h"

enum {
    HITS_PER_LINE = CACHE_LINE / sizeof(uint32_t),
    WINDOW_BYTES_PER_HIT = 16,
    HITS_PER_FETCH = 3, /* A nearly full bin has this many hits for each line of its region. */
    LOOK_AHEAD = 32,    /* This many hits take about as long as a fetch from the L3 cache. */
};

typedef uint32_t Word __attribute__((may_alias));

/* The mask is written as a rotation, which is one instruction. */
static inline void cross_hit(uint8_t *bits, uint32_t hit) {
    const uint32_t mask = ~UINT32_C(1);
    ((Word *)bits)[hit / 32] &= mask << hit % 32 | mask >> -hit % 32;
}

void cross_hits(uint8_t *bits, const uint32_t *hits, size_t count) {
    size_t i = 0;
#pragma GCC unroll 4
    for (; i + LOOK_AHEAD < count; i++) {
        __builtin_prefetch(bits + hits[i + LOOK_AHEAD] / SPOKES);
        cross_hit(bits, hits[i]);
    }
    for (; i < count; i++)
        cross_hit(bits, hits[i]);
}

static size_t storage_size(const Bins *bins) {
    return (bins->count * bins->capacity + 2 * HITS_PER_LINE) * sizeof *bins->hits;
}

bool bins_open(Bins *bins, uint8_t *window, size_t size, size_t region) {
    bins->window = window;
    bins->size = size;
    bins->region_shift = __builtin_ctzll(region * SPOKES);
    bins->count = divide_up(size, region);
    /* The odd line keeps the ends of the bins from falling in one set of the cache. */
    bins->capacity = region / WINDOW_BYTES_PER_HIT + HITS_PER_LINE;
    bins->hits = buffer_acquire(storage_size(bins));
    bins->ends = malloc(bins->count * sizeof *bins->ends);
    if (!bins->hits || !bins->ends)
        return false;
    for (size_t bin = 0; bin < bins->count; bin++)
        bins->ends[bin] = bin * bins->capacity;
    return true;
}

void bins_close(Bins *bins) {
    buffer_release(bins->hits, storage_size(bins));
    free(bins->ends);
}

static size_t fullest(const Bins *bins) {
    uint32_t most = 0;
    for (uint32_t bin = 0, start = 0; bin < bins->count; bin++, start += bins->capacity)
        most = most > bins->ends[bin] - start ? most : bins->ends[bin] - start;
    return most;
}

void bins_add(Bins *bins, const uint32_t *hits, size_t count) {
    if (fullest(bins) + count > bins->capacity)
        bins_flush(bins);
    uint32_t *restrict ends = bins->ends;
    uint32_t *restrict stored = bins->hits;
    int shift = bins->region_shift;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        uint32_t hit = hits[i];
        uint32_t *place = stored + ends[hit >> shift]++;
        *place = hit;
        __builtin_prefetch(place + 2 * HITS_PER_LINE, 1); /* Too many streams for the CPU to follow. */
    }
}

/* While one region is crossed off, the next is fetched in order, which main memory does fastest. */
void bins_flush(Bins *bins) {
    size_t region = ((size_t)1 << bins->region_shift) / SPOKES;
    uint8_t *window = bins->window;
    for (size_t bin = 0; bin < bins->count; bin++) {
        const uint32_t *hit = bins->hits + bin * bins->capacity;
        const uint32_t *end = bins->hits + bins->ends[bin];
        size_t ahead = (bin + 1) * region;
        size_t ahead_end = smaller(ahead + region, bins->size);
        for (; ahead < ahead_end && end - hit >= HITS_PER_FETCH; ahead += CACHE_LINE) {
            __builtin_prefetch(window + ahead, 0, 2);
            for (int i = 0; i < HITS_PER_FETCH; i++)
                cross_hit(window, *hit++);
        }
        cross_hits(window, hit, end - hit);
        bins->ends[bin] = bin * bins->capacity;
    }
}

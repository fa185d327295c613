/* The layout of the sieve: byte i holds the eight numbers 30i + 7, 11, 13, 17, 19, 23, 29, 31, lowest bit
 * first. Ending on 31 instead of starting on 1 keeps every prime tuplet above 5 inside one byte. */
#pragma once

#include <math.h>
#include <stddef.h>
#include <stdint.h>

enum { WHEEL = 30, SPOKES = 8, FIRST_PRIME = 7, ALL_CANDIDATES = 0xff, CACHE_LINE = 64 };

/* What each bit stands for, in a byte and on through a word of eight bytes. */
static const uint8_t RESIDUES[8 * SPOKES] = {
    7,   11,  13,  17,  19,  23,  29,  31,  37,  41,  43,  47,  49,  53,  59,  61,
    67,  71,  73,  77,  79,  83,  89,  91,  97,  101, 103, 107, 109, 113, 119, 121,
    127, 131, 133, 137, 139, 143, 149, 151, 157, 161, 163, 167, 169, 173, 179, 181,
    187, 191, 193, 197, 199, 203, 209, 211, 217, 221, 223, 227, 229, 233, 239, 241,
};

/* The byte that holds n >= 7. */
static inline uint64_t byte_of(uint64_t n) {
    return (n - FIRST_PRIME) / WHEEL;
}

/* The bit that holds n, which is coprime to 30. The residues lie so evenly that scaling finds it. */
static inline unsigned bit_of(uint64_t n) {
    return (n % WHEEL * SPOKES / WHEEL + SPOKES - 1) % SPOKES;
}

static inline uint64_t smaller(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint64_t larger(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

static inline uint64_t divide_up(uint64_t a, uint64_t b) {
    return (a + b - 1) / b;
}

static inline uint64_t round_up(uint64_t a, uint64_t multiple) {
    return divide_up(a, multiple) * multiple;
}

/* The integer square root. Rounding to a double can make the estimate one too large, but never too small. */
static inline uint32_t root_of(uint64_t n) {
    uint64_t root = smaller((uint64_t)sqrt((double)n), UINT32_MAX);
    return root - (root * root > n);
}

/* The largest prime that can be needed to sieve the bytes below `end_byte`. */
static inline uint32_t depth_for(uint64_t end_byte) {
    return end_byte > UINT64_MAX / WHEEL ? UINT32_MAX : root_of(end_byte * WHEEL + 1);
}

/* How many of the ascending primes are at most `limit`. */
static inline size_t count_up_to(const uint32_t *primes, size_t count, uint32_t limit) {
    size_t low = 0;
    while (low < count) {
        size_t middle = (low + count) / 2;
        if (primes[middle] <= limit)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

/* The smallest primes are not crossed off one multiple at a time. The sieve of a few of them repeats after
 * as many bytes as their product, so it is made once, and ANDed in by whole vectors. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
    PATTERN_LIMIT = 251, /* The largest prime in a pattern. */
    PATTERN_COUNT = 24,
    PATTERN_SPAN = 512, /* A pattern can be read this far from any phase. No period is shorter. */
};

typedef struct {
    const uint8_t *bytes;
    size_t period;
} Pattern;

/* The PATTERN_COUNT patterns, which all threads share. */
const Pattern *patterns(void);

/* The patterns cross off their own primes too. This sets those again. */
void restore_pattern_primes(uint8_t *bits, uint64_t first_byte, size_t size);

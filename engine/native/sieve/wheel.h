/* The layout of the sieve: byte i holds the eight numbers 30i + 7, 11, 13, 17, 19, 23, 29, 31, lowest bit
 * first. Ending on 31 instead of starting on 1 keeps every prime tuplet above 5 inside one byte. */
#ifndef PRIMEMILL_SIEVE_WHEEL_H
#define PRIMEMILL_SIEVE_WHEEL_H

#include <stdint.h>

enum { WHEEL = 30, SPOKES = 8, FIRST_PRIME = 7 };

static const uint8_t RESIDUES[SPOKES] = {7, 11, 13, 17, 19, 23, 29, 31};

/* The byte that holds n >= 7. */
static inline uint64_t byte_of(uint64_t n) {
    return (n - FIRST_PRIME) / WHEEL;
}

/* The bit that holds n, which is coprime to 30. The residues lie so evenly that scaling finds it. */
static inline unsigned bit_of(uint64_t n) {
    return (n % WHEEL * SPOKES / WHEEL + SPOKES - 1) % SPOKES;
}

#endif

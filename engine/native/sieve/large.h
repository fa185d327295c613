/* Large primes have few multiples in a segment, so they sieve a longer window of their own, ahead of it.
 * Nothing is stored about where a prime stands: a vector division finds that again for each window.
 *
 * The listed primes cross off directly, one stretch of the window at a time. The primes above them, up to
 * 203 million, are never stored. A second sieve makes them again for each window, and their hits go through
 * bins. Memory therefore follows the window, whatever the number of primes. */
#pragma once

#include "loops.h"

typedef struct {
    uint64_t first_byte, end_byte;
    const uint32_t *listed; /* Ascending, above 2^16, and kept by the caller. */
    size_t listed_count;
    uint32_t listed_limit; /* The primes above this are streamed, */
    uint32_t depth;        /* up to this. */
    Kernel kernel;
} LargePlan;

typedef struct Large Large;

/* NULL if memory is short. */
Large *large_open(const LargePlan *plan, const Loops *loops);

/* Works towards the segment at `first_byte`: SIEVE_BLOCK when it is ready, or SIEVE_BUSY to be called again.
 * Segments must be asked for in order. */
SieveStatus large_prepare(Large *large, uint64_t first_byte);

/* Clears, in the segment that is ready, the multiples of the large primes. */
void large_cross_off(const Large *large, uint8_t *bits, uint64_t first_byte, size_t size);

void large_close(Large *large);

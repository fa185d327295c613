/* The segmented sieve of Eratosthenes, for the primes from 7 to 2^64. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/kernel.h"

enum { MAX_TUPLET = 6 };

/* A piece of finished sieve. Each set bit is a prime, or the first member of a tuplet. */
typedef struct {
    const uint8_t *bits;
    size_t size;
    uint64_t first_byte;
    size_t count;
} Block;

typedef enum {
    SIEVE_BLOCK,
    SIEVE_BUSY, /* No block yet: ask again. Long preparation is cut up so that it can be interrupted. */
    SIEVE_END,
    SIEVE_NO_MEMORY,
} SieveStatus;

typedef struct Sieve Sieve;

/* A sieve for the tuplets of `members` primes within [start, stop]. NULL if memory is short. */
Sieve *sieve_open(uint64_t start, uint64_t stop, int members, Kernel kernel);

/* The next block, of at most `max_size` bytes, a multiple of 64. It is valid until the next call. */
SieveStatus sieve_next(Sieve *sieve, size_t max_size, Block *block);

/* Writes the block's `count` numbers in ascending order. */
void sieve_list(const Sieve *sieve, const Block *block, uint64_t *numbers);

void sieve_close(Sieve *sieve);

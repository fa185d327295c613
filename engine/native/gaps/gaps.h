/* The loops of a hunt for prime gaps. docs/explanation/algorithms/gaps.md explains them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/kernel.h"

__extension__ typedef unsigned __int128 Wide;

enum {
    MAX_PERIOD = 1 << 24,
    MAX_CENTRES = 1 << 24,
    MAX_PRIME = 1 << 28,
    SHORT_LEAST_BITS = 33, /* the sizes that `keep_short_primes` takes */
    SHORT_MOST_BITS = 90,
    SLACK = 64, /* the places past its end that a list of turns must have */
};

typedef struct {
    const uint64_t *values;
    size_t count;
} Words;

/* Keeps, in order, turns at which first + period * turn + shift is prime, and gives their count, or -1 on an
 * error. It may drop a prime, but keeps no composite. */
typedef ptrdiff_t (*Test)(void *context, int64_t shift, uint64_t *turns, size_t count);

/* The centres first + period * turn. The period is even, and divides the first. */
typedef struct {
    Words first;
    uint64_t period;
    size_t count;
    uint64_t least;   /* the length of gap that is sought, at least the period */
    uint64_t reach;   /* how far from a centre to look */
    Words primes;     /* to sieve by: ascending, and below first - reach */
    double test_cost; /* of one number, in strikes of the sieve */
    Test test;
    void *context;
} Hunt;

/* Sets the flag of each centre that may lie in a gap of the least length. False on an error. */
typedef bool Flagger(const Hunt *hunt, uint8_t *flags);
Flagger flag_portable, flag_avx2, flag_avx512;

/* Writes `width` marks for each turn: 0 where a prime divides first + step * turn + place, and else 1. */
typedef void Marker(Words first, Words step, Words turns, Words primes, size_t width, uint8_t *marks);
Marker mark_portable, mark_avx2, mark_avx512;

/* The context of `keep_short_primes`. One call's numbers must be within a factor of 4 of each other. */
enum { SYMBOL_PERIOD = 8 * 3 * 5 * 7 * 11 };
typedef struct {
    Wide first;
    uint64_t period;
    uint8_t parameters[SYMBOL_PERIOD];
} ShortLine;

/* These need AVX-512 with IFMA. */
void open_short_line(ShortLine *line, Wide first, uint64_t period);
ptrdiff_t keep_short_primes(void *line, int64_t shift, uint64_t *turns, size_t count);

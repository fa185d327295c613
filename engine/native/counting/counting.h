/* The number of primes up to x, by the method of Deleglise and Rivat. docs/explanation/algorithms/counting.md
 * gives the formula and its names. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/kernel.h"

typedef unsigned __int128 Wide;
typedef __int128 Sum;

enum {
    WORD_SPAN = 240,     /* The numbers that one word of a sieve stands for. */
    PATTERN_PRIMES = 8,  /* The primes to 19, which are crossed off by copying a pattern. */
    LEAST_Y = 20 * 20,   /* It keeps those primes below the square root of y. */
    MOST_Y = 1 << 30,    /* It keeps a remainder within 32 signed bits. */
    MOST_LEAF_BITS = 50, /* It keeps a quotient in doubles within a half of the truth. */
};

/* The functions below need y above the cube root of x and not above its square root, and within the limits.
 */
static inline bool suits(Wide x, Wide y) {
    return LEAST_Y <= y && y <= MOST_Y && y * y <= x && x < y * y * y && x / y >> MOST_LEAF_BITS == 0;
}

/* What depends on y alone. */
typedef struct Tables Tables;

/* NULL if memory is short. */
Tables *tables_open(uint32_t y);
void tables_close(Tables *tables);

uint32_t tables_y(const Tables *tables);

/* The terms that need no sieve. Both functions return false if memory is short. */
bool sum_closed_terms(const Tables *tables, Wide x, Sum *sum);

/* The leaves with values in [low, high). Both bounds are multiples of WORD_SPAN. */
bool sum_leaves(const Tables *tables, Wide x, uint64_t low, uint64_t high, Kernel kernel, Sum *sum);

/* The same leaves, with the closed terms if they are asked for, by other code. */
bool recount_part(Wide x, uint32_t y, uint64_t low, uint64_t high, bool closed, Sum *sum);

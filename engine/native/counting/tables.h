/* The tables up to y, and the layout of every sieve here: byte i holds the numbers 30i + RESIDUES. */
#pragma once

#include <math.h>

#include "counting.h"

enum { WHEEL = 30, SPOKES = 8, PATTERN_BYTES = 7 * 11 * 13 * 17 * 19, LARGE_PRIME = INT16_MAX };

static const uint8_t RESIDUES[SPOKES + 1] = {1, 7, 11, 13, 17, 19, 23, 29, 31};

/* How many of the residues are at most the index. */
static const uint8_t RANKS[WHEEL] = {0, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4, 4,
                                     4, 4, 5, 5, 6, 6, 6, 6, 7, 7, 7, 7, 7, 7, 8};

/* A sieve, with the number of set bits before each word. */
typedef struct {
    uint64_t *words;
    uint32_t *before;
} Counted;

struct Tables {
    uint32_t y, prime_count;
    uint32_t *primes; /* From primes[1] = 2. */
    /* For each m on the wheel, mu(m) times the index of its least prime, or of LARGE_PRIME above sqrt(y). */
    int16_t *factors;
    Counted prime_bits, pattern;
    uint64_t masks[WORD_SPAN]; /* The bits of a word that stand for at most the index. */
};

/* Writes phi(n, b) for each b up to `most`, and pi(n). n is at most y^2. False if memory is short. */
bool count_survivors(const Tables *tables, uint64_t n, uint32_t most, uint64_t *phi, uint64_t *pi);

static inline uint64_t smaller(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint64_t larger(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

/* How many numbers on the wheel are at most n. */
static inline uint64_t rank_of(uint64_t n) {
    return n / WHEEL * SPOKES + RANKS[n % WHEEL];
}

/* The number on the wheel that has `place` others below it. */
static inline uint64_t number_at(uint64_t place) {
    return place / SPOKES * WHEEL + RESIDUES[place % SPOKES];
}

static inline uint64_t root_of(Wide n) {
    uint64_t root = (uint64_t)sqrt((double)n) + 1;
    while ((Wide)root * root > n)
        root--;
    return root;
}

/* The quotient, or `most` if that is less or the divisor is 0. */
static inline uint64_t quotient_within(Wide n, uint64_t divisor, uint64_t most) {
    if (n >= (Wide)divisor * most)
        return most;
    return n >> 64 ? (uint64_t)(n / divisor) : (uint64_t)n / divisor;
}

static inline uint32_t set_bits_to(const Tables *tables, Counted sieve, uint32_t offset) {
    uint32_t word = offset / WORD_SPAN;
    return sieve.before[word] + __builtin_popcountll(sieve.words[word] & tables->masks[offset % WORD_SPAN]);
}

/* Fills in the counts of a sieve, and returns its total. */
static inline uint32_t count_words(Counted sieve, size_t words) {
    uint32_t total = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < words; i++) {
        sieve.before[i] = total;
        total += __builtin_popcountll(sieve.words[i]);
    }
    return total;
}

/* pi(n), for n at most y. */
static inline uint32_t primes_to(const Tables *tables, uint32_t n) {
    return (n >= 2) + (n >= 3) + (n >= 5) + set_bits_to(tables, tables->prime_bits, n);
}

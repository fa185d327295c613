/* The operations of doubles.h in plain C, one lane wide. The comments here define each for every kernel. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

enum { LANES = 1 };
typedef double Lanes;
typedef uint64_t Words;
typedef bool Mask;

static inline Lanes splat(double x) {
    return x;
}

static inline Lanes load_primes(const uint32_t *from) {
    return (int32_t)*from;
}

static inline Lanes lane_numbers(void) {
    return 0;
}

/* a b + c, rounded once or twice. */
static inline Lanes multiply_add(Lanes a, Lanes b, Lanes c) {
#ifdef __FP_FAST_FMA
    return fma(a, b, c);
#else
    return a * b + c;
#endif
}

/* c - a b, exact for integers where a b and the result are at most 2^53 in size. */
static inline Lanes multiply_subtract(Lanes a, Lanes b, Lanes c) {
    return multiply_add(-a, b, c);
}

/* a b - c d, exact for integers with products up to 2^102 and a result below 2^52 in size. */
static inline Lanes product_difference(Lanes a, Lanes b, Lanes c, Lanes d) {
#ifdef __FP_FAST_FMA
    return fma(-c, d, a * b) + fma(a, b, -(a * b));
#else
    uint64_t left = (uint64_t)(int64_t)a * (uint64_t)(int64_t)b;
    uint64_t right = (uint64_t)(int64_t)c * (uint64_t)(int64_t)d;
    return (double)(int64_t)(left - right);
#endif
}

/* 1 / x to 14 bits or more, and 0 for 0. */
static inline Lanes rough_reciprocal(Lanes x) {
    return x == 0 ? 0 : 1 / x;
}

static inline Lanes magnitude(Lanes x) {
    return fabs(x);
}

static inline Mask less(Lanes a, Lanes b) {
    return a < b;
}

static inline Mask equal(Lanes a, Lanes b) {
    return a == b;
}

static inline Mask both(Mask a, Mask b) {
    return a & b;
}

static inline unsigned lane_bits(Mask mask) {
    return mask;
}

/* The lookup keeps the compiler from a branch, which would go either way at random. */
static inline Lanes choose(Mask mask, Lanes yes, Lanes no) {
    return (const double[]){no, yes}[mask];
}

/* Packs the selected lanes together. It may write a whole vector. */
static inline void store_selected(double *to, Mask mask, Lanes x) {
    (void)mask;
    *to = x;
}

/* These two look at the low 32 bits of each word alone. */
static inline Words lower_halves_min(Words a, Words b) {
    return (uint32_t)a < (uint32_t)b ? a : b;
}

static inline Mask lower_half_below(Words a, uint32_t limit) {
    return (uint32_t)a < limit;
}

#include "doubles.h"

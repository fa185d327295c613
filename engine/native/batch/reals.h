/* The lane layer of double-precision FMA, on the widest vectors of the including file's instruction set.
 *
 * A double holds an integer exactly up to 2^53. All sizes below are absolute values, in units of B, and
 * K = 2^51/B, so integers are exact up to 4K. Rounding must be to nearest, which rounding_begin() ensures,
 * and the compiler must neither fuse nor reorder (-ffp-contract=off, no fast-math). Nothing is near
 * underflow.
 *
 * From 2^52·B to 2^53·B, doubles are the multiples of B. A sum's `high` starts at PIVOT, the middle of that
 * range, and stays in it while its products total less than K·B². Then, for integers a and b:
 *
 *   next = fma(a, b, high)       is high + a·b rounded to a multiple of B,
 *   high − next                  is exact, being a multiple of B below 2^52·B,
 *   fma(a, b, high − next)       is exact, being the rounding error: an integer of size at most 1/2.
 *
 * So high − PIVOT + low is the exact sum, as long as `low` stays below 4K.
 */
#pragma once

#include <fenv.h>
#include <stdint.h>

#if defined(__FAST_MATH__)
#error "fast-math would break the exact arithmetic"
#endif

#define FMA 1
#define PAIRED 0

#if defined(__AVX512F__)
#include <immintrin.h>
#define LANE_COUNT 8
#define fused(a, b, c) ((Reals)_mm512_fmadd_pd(a, b, c))
#elif defined(__AVX2__)
#include <immintrin.h>
#define LANE_COUNT 4
#define fused(a, b, c) ((Reals)_mm256_fmadd_pd(a, b, c))
#else
#include <arm_neon.h>
#define LANE_COUNT 2
#define fused(a, b, c) ((Reals)vfmaq_f64(c, a, b))
#endif

typedef uint64_t Lanes __attribute__((vector_size(8 * LANE_COUNT)));
typedef double Reals __attribute__((vector_size(8 * LANE_COUNT)));

#include "limbs.h"

#if defined(__SANITIZE_ADDRESS__) || defined(__clang__)
#define SOMEWHAT_UNROLLED
#else
#define SOMEWHAT_UNROLLED _Pragma("GCC unroll 8")
#endif

#define RADIX ((double)(UINT64_C(1) << LIMB_BITS))
#define ROUNDER 0x1.8p52 /* adding it rounds to an integer */
#define PIVOT (ROUNDER * RADIX)

/* Returns the caller's rounding mode, for fesetround() at the end. */
static inline int rounding_begin(void) {
    int mode = fegetround();
    fesetround(FE_TONEAREST);
    return mode;
}

INLINE Lanes low_product(Lanes a, Lanes b) {
    return a * b & LIMB_MASK;
}

INLINE Reals all(double value) {
    return value - (Reals){0};
}

typedef struct {
    Reals high;
    Reals low;
} Sum;

/* Adding to −0 takes no instruction. */
#define NOTHING all(-0.0)

INLINE Sum sum_start(Reals low) {
    return (Sum){all(PIVOT), low};
}

INLINE void add_to(Sum *sum, Reals a, Reals b) {
    Reals next = fused(a, b, sum->high);
    sum->low += fused(a, b, sum->high - next);
    sum->high = next;
}

/* The inner loops fill the registers. From C, GCC reorders them, and then copies and spills their sums. */
#if defined(__x86_64__)
/* add_to(), for a factor in memory. */
INLINE void add_stored(Sum *sum, Reals a, const Reals *b) {
    Reals error;
    __asm__ volatile("vmovapd %[high], %[error]\n"
                     "vfmadd231pd %[b], %[a], %[high]\n"
                     "vsubpd %[high], %[error], %[error]\n"
                     "vfmadd231pd %[b], %[a], %[error]\n"
                     "vaddpd %[error], %[low], %[low]"
                     : [high] "+&v"(sum->high), [low] "+&v"(sum->low), [error] "=&v"(error)
                     : [a] "v"(a), [b] "m"(*b));
}

/* Adds (x + pair[1])·(y + pair[0]). The multiplier subtracts, so that it has as much to do as the adder. */
INLINE void add_pair(Sum *sum, Reals x, const Reals *pair, Reals y) {
    Reals a, b, error;
    __asm__ volatile(
        "vaddpd %[second], %[x], %[a]\n"
        "vaddpd %[first], %[y], %[b]\n"
        "vmovapd %[high], %[error]\n"
        "vfmadd231pd %[a], %[b], %[high]\n"
        "vfnmadd231pd %[one], %[high], %[error]\n"
        "vfmadd231pd %[a], %[b], %[error]\n"
        "vaddpd %[error], %[low], %[low]"
        : [high] "+&v"(sum->high), [low] "+&v"(sum->low), [a] "=&v"(a), [b] "=&v"(b), [error] "=&v"(error)
        : [x] "v"(x), [y] "v"(y), [one] "v"(all(1)), [first] "m"(pair[0]), [second] "m"(pair[1]));
}
#else
INLINE void add_stored(Sum *sum, Reals a, const Reals *b) {
    add_to(sum, a, *b);
}

INLINE void add_pair(Sum *sum, Reals x, const Reals *pair, Reals y) {
    add_to(sum, x + pair[1], y + pair[0]);
}
#endif

/* What a sum passes up to the next column. */
INLINE Reals sum_above(Sum sum) {
    return fused(sum.high, all(1 / RADIX), all(-ROUNDER));
}

/* The multiple of B that is nearest to x. */
INLINE Reals excess_of(Reals x) {
    return x + PIVOT - PIVOT;
}

/* Makes limbs of `count` columns, and returns the carry out. No carry runs further than one column, so a limb
 * has size up to 1/2 + ε, where ε = 4K/B ≤ 2^−35. */
INLINE Reals balance(Reals *limbs, const Reals *columns, Index count) {
    Reals below = excess_of(columns[0]);
    limbs[0] = columns[0] - below;
    SOMEWHAT_UNROLLED
    for (Index i = 1; i < count; i++) {
        Reals excess = excess_of(columns[i]);
        limbs[i] = fused(below, all(1 / RADIX), columns[i] - excess);
        below = excess;
    }
    return below * (1 / RADIX);
}

/* The same for a whole number of size up to R/2, whose top limb needs no carry out. */
INLINE void balance_whole(Reals *limbs, const Reals *columns, Index count) {
    Reals carry = count > 1 ? balance(limbs, columns, count - 1) : NOTHING;
    limbs[count - 1] = columns[count - 1] + carry;
}

/* For x below 2^52. */
INLINE Reals to_real(Lanes x) {
    return (Reals)(x | (Lanes)all(0x1p52)) - 0x1p52;
}

INLINE void to_reals(Reals *out, const Lanes *x, Index limbs) {
    for (Index i = 0; i < limbs; i++)
        out[i] = to_real(x[i]);
    balance_whole(out, out, limbs);
}

/* Finds the q of size at most 1/2 for which B divides column + q·n0, given inverse ≡ −1/n0, and returns the
 * quotient. The last fma is exact, because its result is a multiple of B below B². */
INLINE Reals clear_column(Reals column, Reals n0, Reals inverse, Reals *q) {
    Reals excess = excess_of(column);
    Sum product = sum_start(NOTHING);
    add_to(&product, column - excess, inverse);
    *q = product.low;
    return (fused(*q, n0, column - excess) + excess) * (1 / RADIX);
}

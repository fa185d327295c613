/* Exact modular arithmetic on vectors of integers held in doubles.
 *
 * A kernel's file defines LANES, the types Lanes, Words and Mask, and a few one-line operations, and then
 * includes branches.h, divisors.h and fermat.h, which are written once over them. Residues are signed, at
 * most a little over half the modulus in size, so that no step needs a correction. */
#ifndef CARMICHAEL_LANES_H
#define CARMICHAEL_LANES_H

#include <string.h>

#include "tree.h"

#define UNROLLED _Pragma("GCC unroll 8")

/* Added to a number below 2^51 in size, this leaves the nearest integer in the low bits of the sum. */
#define ROUNDER 0x1.8p52

typedef struct {
    Lanes value, reciprocal;
} Modulus;

INLINE Lanes load(const double *from) {
    Lanes x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE void store(double *to, Lanes x) {
    memcpy(to, &x, sizeof x);
}

INLINE Words load_words(const uint64_t *from) {
    Words x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE Words bits_of(Lanes x) {
    Words bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE Lanes from_bits(Words bits) {
    Lanes x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* 2^exponent, put together from the fields of a double. */
INLINE Lanes power_of_two(Words exponent) {
    return from_bits((exponent + 1023) << 52);
}

INLINE Modulus modulus_of(Lanes value) {
    return (Modulus){value, 1.0 / value};
}

INLINE Lanes rounded_product(Lanes a, Lanes b) {
    return multiply_add(a, b, splat(ROUNDER)) - ROUNDER;
}

/* For |x| < 2^53 with |x / m| < 2^50. */
INLINE Lanes reduce(Lanes x, Modulus m) {
    return multiply_subtract(rounded_product(x, m.reciprocal), m.value, x);
}

/* For |a b / m| <= 2^50, where the quotient is off by less than 3/4. `small` promises |a b| < 2^52. */
INLINE Lanes multiply_mod(Lanes a, Lanes b, Modulus m, bool small) {
    if (small)
        return reduce(a * b, m);
    return product_difference(a, b, rounded_product(a * b, m.reciprocal), m.value);
}

/* A residue, moved into [0, m). */
INLINE Lanes non_negative(Lanes x, Lanes m) {
    return choose(less(x, splat(0)), x + m, x);
}

/* A number below 2^80, in two parts that doubles hold. */
enum { LOW_BITS = 50 };
typedef struct {
    double low, high;
} Parts;

INLINE Parts parts_of(u128 x) {
    return (Parts){(double)(int64_t)(x & (((u128)1 << LOW_BITS) - 1)), (double)(int64_t)(x >> LOW_BITS)};
}

INLINE Lanes reduce_parts(Parts x, Modulus m) {
    Lanes sum = splat(x.low);
    if (x.high > 0)
        sum += multiply_mod(reduce(splat(x.high), m), splat((double)((uint64_t)1 << LOW_BITS)), m, false);
    return reduce(sum, m);
}

#endif

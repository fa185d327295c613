/* Exact modular arithmetic on vectors of integers held in doubles.
 *
 * Include doubles_KERNEL.h, which defines LANES, the types Lanes, Words and Mask, and a few one-line
 * operations. All else is written once over them. Residues are signed, at
 * most a little over half the modulus in size, so that no step needs a correction. */
#pragma once

#include <stdbool.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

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

INLINE Parts parts_of(unsigned __int128 x) {
    return (Parts){(double)(int64_t)(x & ((UINT64_C(1) << LOW_BITS) - 1)), (double)(int64_t)(x >> LOW_BITS)};
}

INLINE Lanes reduce_parts(Parts x, Modulus m) {
    Lanes sum = splat(x.low);
    if (x.high > 0)
        sum += multiply_mod(reduce(splat(x.high), m), splat((double)((uint64_t)1 << LOW_BITS)), m, false);
    return reduce(sum, m);
}

enum {
    WAYS = 4, /* independent vectors in flight, to hide latency */
    GROUP = WAYS * LANES,
};

/* Euclid's algorithm on (m, x): gcd = factor x (mod m), of either sign, and period = m / |gcd|. */
typedef struct {
    Lanes gcd, factor, period;
} Bezout;

/* Any quotient keeps the gcd, so a rough one serves. It is 0 once the divisor is, which parks the lane. */
INLINE void euclid(const Lanes *m, const Lanes *x, Bezout *out) {
    Lanes a[WAYS], b[WAYS], a_factor[WAYS], b_factor[WAYS];
    UNROLLED for (int w = 0; w < WAYS; w++) {
        a[w] = m[w];
        b[w] = x[w];
        a_factor[w] = splat(0);
        b_factor[w] = splat(1);
    }
    Lanes unfinished;
    do {
        unfinished = splat(0);
        UNROLLED for (int w = 0; w < WAYS; w++) {
            Lanes times = rounded_product(a[w], rough_reciprocal(b[w]));
            a[w] = multiply_subtract(times, b[w], a[w]);
            a_factor[w] = multiply_subtract(times, b_factor[w], a_factor[w]);
        }
        UNROLLED for (int w = 0; w < WAYS; w++) {
            Lanes times = rounded_product(b[w], rough_reciprocal(a[w]));
            b[w] = multiply_subtract(times, a[w], b[w]);
            b_factor[w] = multiply_subtract(times, a_factor[w], b_factor[w]);
            unfinished += magnitude(a[w] * b[w]);
        }
    } while (lane_bits(less(splat(0), unfinished)));
    UNROLLED for (int w = 0; w < WAYS; w++) {
        Mask in_a = equal(b[w], splat(0));
        out[w].gcd = a[w] + b[w];
        out[w].factor = choose(in_a, a_factor[w], b_factor[w]);
        out[w].period = magnitude(choose(in_a, b_factor[w], a_factor[w]));
    }
}

/* Trial division of a number below 2^52: counts leading primes that are at most `limit` and do not divide
 * it. It may stop short by less than a vector. */
static inline size_t skip_non_divisors(double number, const uint32_t *primes, size_t count, double limit) {
    Lanes x = splat(number);
    size_t i = 0;
    for (; i + LANES <= count && primes[i + LANES - 1] <= limit; i += LANES) {
        /* The quotient is below 2^51, and exact where the prime divides. */
        Lanes prime = load_primes(primes + i), whole = x / prime + ROUNDER - ROUNDER;
        unsigned divides = lane_bits(equal(multiply_subtract(whole, prime, x), splat(0)));
        if (divides)
            return i + (size_t)__builtin_ctz(divides);
    }
    return i;
}

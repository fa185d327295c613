/* The inner loops of tree.h, written once over the lanes of common/doubles.h. */
#include "tree.h"

enum { TESTS = 8 }; /* vectors in flight: a squaring is a chain of dependent operations */

static size_t find_branches(Terms terms, const uint32_t *primes, const double *moduli, size_t count,
                            Branches *out) {
    Parts first = parts_of(terms.first), step = parts_of(terms.step);
    size_t kept = 0;
    for (size_t i = 0; i < count; i += GROUP) {
        Lanes q[WAYS], m[WAYS], stride[WAYS], distance[WAYS];
        UNROLLED for (int w = 0; w < WAYS; w++) {
            q[w] = load_primes(primes + i + w * LANES);
            m[w] = load(moduli + i + w * LANES);
            Modulus modulus = modulus_of(m[w]);
            stride[w] = reduce_parts(step, modulus);
            distance[w] = q[w] - reduce_parts(first, modulus);
        }
        Bezout bezout[WAYS];
        euclid(m, stride, bezout);
        UNROLLED for (int w = 0; w < WAYS; w++) {
            Modulus period = modulus_of(bezout[w].period);
            Lanes times = distance[w] / bezout[w].gcd + ROUNDER - ROUNDER;
            Mask solvable = equal(multiply_subtract(times, bezout[w].gcd, distance[w]), splat(0));
            Lanes index = non_negative(multiply_mod(times, bezout[w].factor, period, false), period.value);
            Mask listed = less(lane_numbers(), splat((int)count - (int)i - w * LANES));
            Mask admits = both(both(solvable, listed), less(index, splat((double)(int64_t)terms.count)));
            store_selected(out->prime + kept, admits, q[w]);
            store_selected(out->index + kept, admits, index);
            store_selected(out->period + kept, admits, period.value);
            kept += (size_t)__builtin_popcount(lane_bits(admits));
        }
    }
    return kept;
}

/* Whether a squaring can take the base along. With |x| < 3m/4 and m base <= 2^50, the product x base is
 * exact, and x (x base) / m is within the 2^50 that multiply_mod allows. */
INLINE bool has_room(uint64_t base, uint64_t most) {
    return (unsigned __int128)base * most <= UINT64_C(1) << LANE_BITS;
}

/* x^2 factor, where the factor is 1 or the base: as it is if there is room, and otherwise reduced. */
INLINE Lanes square_times(Lanes x, Lanes factor, Modulus m, bool room) {
    if (room) {
        return multiply_mod(x, x * factor, m, false);
    }
    return multiply_mod(multiply_mod(x, x, m, false), factor, m, false);
}

INLINE uint64_t fermat_group(uint64_t base, const double *moduli, const uint64_t *exponents, int bits,
                             bool room) {
    Lanes x[TESTS];
    Modulus m[TESTS];
    Words one = bits_of(splat(1)), change[TESTS];
    UNROLLED for (int w = 0; w < TESTS; w++) {
        m[w] = modulus_of(load(moduli + w * LANES));
        change[w] = one ^ bits_of(room ? splat((double)(int64_t)base) : reduce_parts(parts_of(base), m[w]));
        x[w] = reduce(splat(1), m[w]);
    }
    while (bits--) {
        UNROLLED for (int w = 0; w < TESTS; w++) {
            Words is_set = -(load_words(exponents + w * LANES) >> bits & 1);
            x[w] = square_times(x[w], from_bits(one ^ (is_set & change[w])), m[w], room);
        }
    }
    uint64_t ones = 0;
    UNROLLED for (int w = 0; w < TESTS; w++) {
        ones |= (uint64_t)lane_bits(equal(reduce(x[w] - 1.0, m[w]), splat(0))) << w * LANES;
    }
    return ones;
}

static size_t fermat(uint64_t base, const double *moduli, uint64_t most, const uint64_t *exponents, int bits,
                     size_t count, uint32_t *passed) {
    size_t found = 0;
    for (size_t i = 0; i < count; i += TESTS * LANES) {
        uint64_t ones = has_room(base, most) ? fermat_group(base, moduli + i, exponents + i, bits, true)
                                             : fermat_group(base, moduli + i, exponents + i, bits, false);
        for (; ones && i + (size_t)__builtin_ctzll(ones) < count; ones &= ones - 1) {
            passed[found++] = (uint32_t)i + (uint32_t)__builtin_ctzll(ones);
        }
    }
    return found;
}

/* Returns base^(exponent >> *rest), for the least *rest at which that is below 2^52. */
INLINE double leading_power(uint64_t base, uint64_t exponent, int *rest) {
    double power = 1; /* exact while it is below 2^52 */
    for (*rest = 64 - __builtin_clzll(exponent); *rest; --*rest) {
        double next = power * power * (exponent >> (*rest - 1) & 1 ? (double)base : 1);
        if (next >= 0x1p52) {
            break;
        }
        power = next;
    }
    return power;
}

INLINE void divide_power_with(uint64_t base, uint64_t exponent, uint64_t origin, const double *offsets,
                              size_t count, bool room, Found *found) {
    int rest;
    Lanes leading = splat(leading_power(base, exponent, &rest));
    for (size_t i = 0; i < count; i += TESTS * LANES) {
        Lanes x[TESTS];
        Modulus m[TESTS];
        UNROLLED for (int w = 0; w < TESTS; w++) {
            m[w] = modulus_of(load(offsets + i + w * LANES) + (double)(int64_t)origin);
            x[w] = reduce(leading, m[w]);
        }
        for (int bit = rest; bit--;) {
            if (exponent >> bit & 1) {
                UNROLLED for (int w = 0; w < TESTS; w++) {
                    Lanes factor = room ? splat((double)(int64_t)base) : reduce_parts(parts_of(base), m[w]);
                    x[w] = square_times(x[w], factor, m[w], room);
                }
            } else {
                UNROLLED for (int w = 0; w < TESTS; w++) x[w] = multiply_mod(x[w], x[w], m[w], false);
            }
        }
        /* As |x| < 3m/4, 1 has no other form. */
        unsigned any = 0;
        UNROLLED for (int w = 0; w < TESTS; w++) any |= lane_bits(equal(x[w], splat(1)));
        if (any) {
            double powers[TESTS * LANES];
            UNROLLED for (int w = 0; w < TESTS; w++) store(powers + w * LANES, x[w]);
            for (size_t j = 0; j < TESTS * LANES && i + j < count; j++) {
                if (powers[j] == 1) {
                    found_add(found, origin + (uint64_t)offsets[i + j]);
                }
            }
        }
    }
}

static void divide_power(uint64_t base, uint64_t exponent, uint64_t origin, const double *offsets,
                         size_t count, Found *found) {
    if (count && has_room(base, origin + (uint64_t)offsets[count - 1])) {
        divide_power_with(base, exponent, origin, offsets, count, true, found);
    } else {
        divide_power_with(base, exponent, origin, offsets, count, false, found);
    }
}

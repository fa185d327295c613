/* Trial division, with a number in each lane, and no division instruction.
 *
 * Clearing the limbs of n from the lowest up with multiples of m leaves a rest ≡ −n/B^L (mod m), within a
 * limb. A prime p of m divides the rest, and so n, exactly if rest/p mod B is below the number of p's
 * multiples.
 */
#pragma once

#include "limbs.h"

#define DIVISION_BITS LIMB_BITS

/* The sign bit is set in each lane that one of the primes divides. */
INLINE Lanes divide_lanes(const Lanes *n, int limbs, const Divisors *divisors) {
    Lanes rest[DIVISOR_MODULI];
    UNROLLED
    for (int m = 0; m < DIVISOR_MODULI; m++)
        rest[m] = (Lanes){0};
    for (int i = 0; i < limbs; i++) {
        UNROLLED
        for (int m = 0; m < DIVISOR_MODULI; m++) {
            Lanes difference = n[i] - rest[m];
            Lanes quotient = low_product(difference, broadcast(divisors->inverse[m]));
            rest[m] = add_high_product(difference >> SIGN_BIT, quotient, broadcast(divisors->modulus[m]));
        }
    }
    Lanes divisible = {0};
    for (int f = 0; f < divisors->factors; f++) {
        UNROLLED
        for (int m = 0; m < DIVISOR_MODULI; m++)
            divisible |= low_product(rest[m], broadcast(divisors->factor[f][m].inverse)) -
                         divisors->factor[f][m].multiples;
    }
    return divisible;
}

static bool divide(Numbers numbers, const Divisors *divisors, size_t count, uint8_t *verdicts) {
    int limbs = (numbers_max_bits(numbers) + LIMB_BITS - 1) / LIMB_BITS;
    Lanes *n = lanes_allocate((size_t)limbs);
    if (!n)
        return false;
    for (size_t first = 0; first < numbers.count; first += LANE_COUNT) {
        Numbers group = numbers_slice(numbers, first, LANE_COUNT);
        limbs_load(n, limbs, group);
        Lanes divisible = {0};
        for (size_t i = 0; i < count; i++)
            divisible |= divide_lanes(n, limbs, &divisors[i]);
        Lanes survives = ~divisible >> SIGN_BIT;
        verdicts_store(verdicts + first, &survives, group.count);
    }
    free(n);
    return true;
}

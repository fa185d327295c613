/* Trial division in doubles, by the weights of weights.h. reals.h gives the units of size and K.
 *
 * Limbs and weights have size 1/2, so a sum is exact for L < 4K. Clearing its low column leaves a rest below
 * 2^51 + B. If a prime p ≥ 3 divides that, rest·(1/p) is within 1/8 of the quotient and rounds to it. If not,
 * no integer times p equals the rest.
 */
#pragma once

#include "reals.h"
#include "weights.h"

#define DIVISION_BITS LIMB_BITS

enum { MODULI_AT_ONCE = 4 };

/* Divisors and their weights, as doubles. */
typedef struct {
    int factors;
    double modulus[DIVISOR_MODULI];
    double inverse[DIVISOR_MODULI];
    double prime[DIVISOR_FACTORS][DIVISOR_MODULI];
    double reciprocal[DIVISOR_FACTORS][DIVISOR_MODULI];
    double weight[sizeof(Weights) / sizeof(uint64_t) / DIVISOR_MODULI][DIVISOR_MODULI];
} RealDivisors;

INLINE double least_residue(uint64_t x, uint64_t modulus) {
    return (double)(int64_t)(x - (modulus & -(uint64_t)(2 * x > modulus)));
}

static void convert_divisors(RealDivisors *real, const Divisors *divisors, int limbs) {
    Weights weights;
    find_weights(weights, divisors, limbs);
    real->factors = divisors->factors;
    for (int m = 0; m < DIVISOR_MODULI; m++) {
        real->modulus[m] = (double)divisors->modulus[m];
        real->inverse[m] = -least_residue(divisors->inverse[m], LIMB_MASK + 1);
        for (int f = 0; f < divisors->factors; f++) {
            real->prime[f][m] = divisors->factor[f][m].prime;
            real->reciprocal[f][m] = 1 / real->prime[f][m];
        }
        for (int i = 0; i < limbs; i++)
            real->weight[i][m] = least_residue(weights[i][m], divisors->modulus[m]);
    }
}

/* All bits are set in each lane that one of the primes divides. */
OUTLINE Lanes divide_lanes(const Reals *n, int limbs, const RealDivisors *real) {
    Sum sums[DIVISOR_MODULI];
    UNROLLED
    for (int first = 0; first < DIVISOR_MODULI; first += MODULI_AT_ONCE) {
        UNROLLED
        for (int m = first; m < first + MODULI_AT_ONCE; m++)
            sums[m] = sum_start(n[limbs - 1]);
        for (Index i = 0; i < limbs - 1; i++) {
            UNROLLED
            for (int m = first; m < first + MODULI_AT_ONCE; m++)
                add_to(&sums[m], n[i], all(real->weight[i][m]));
        }
    }
    Reals rest[DIVISOR_MODULI], q;
    UNROLLED
    for (int m = 0; m < DIVISOR_MODULI; m++)
        rest[m] =
            sum_above(sums[m]) + clear_column(sums[m].low, all(real->modulus[m]), all(real->inverse[m]), &q);
    Lanes divisible = {0};
    for (int f = 0; f < real->factors; f++) {
        UNROLLED
        for (int m = 0; m < DIVISOR_MODULI; m++) {
            Reals quotient = fused(rest[m], all(real->reciprocal[f][m]), all(ROUNDER)) - ROUNDER;
            divisible |= (Lanes)(quotient * real->prime[f][m] == rest[m]);
        }
    }
    return divisible;
}

static bool divide(Numbers numbers, const Divisors *divisors, size_t count, uint8_t *verdicts) {
    int limbs = numbers_max_bits(numbers) / LIMB_BITS + 1;
    size_t groups = (numbers.count + LANE_COUNT - 1) / LANE_COUNT;
    Lanes *divisible = lanes_allocate(groups + (groups + 1) * (size_t)limbs);
    if (!divisible)
        return false;
    int rounding = rounding_begin();
    Lanes *x = divisible + groups;
    Reals *n = (Reals *)(x + limbs);
    for (size_t group = 0; group < groups; group++) {
        limbs_load(x, limbs, numbers_slice(numbers, group * LANE_COUNT, LANE_COUNT));
        to_reals(n + group * (size_t)limbs, x, limbs);
        divisible[group] = (Lanes){0};
    }
    for (size_t i = 0; i < count; i++) {
        RealDivisors real;
        convert_divisors(&real, &divisors[i], limbs);
        for (size_t group = 0; group < groups; group++)
            divisible[group] |= divide_lanes(n + group * (size_t)limbs, limbs, &real);
    }
    fesetround(rounding);
    for (size_t group = 0; group < groups; group++)
        divisible[group] = ~divisible[group] >> SIGN_BIT;
    verdicts_store(verdicts, divisible, numbers.count);
    free(divisible);
    return true;
}

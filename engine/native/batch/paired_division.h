/* Trial division of long numbers on IFMA, with half the multiplications of division.h.
 *
 * Winograd paired the sum of weights.h so:
 *
 *   n[i]·w[i] + n[i+1]·w[i+1] = (n[i] + w[i+1])·(n[i+1] + w[i]) − n[i]·n[i+1] − w[i]·w[i+1]
 *
 * The last two terms depend on the number alone and on the modulus alone. L is odd, and the top weight is 1.
 * The sum is then reduced and tested as in division.h, in IFMA's own base of 2^52.
 */
#pragma once

#include "paired.h"
#include "weights.h"

#define DIVISION_BITS 52

enum { MODULI_AT_ONCE = 4 };

/* In place of the top weight comes −Σ w[i]·w[i+1]. */
static void find_paired_weights(Weights weights, const Divisors *divisors, int limbs) {
    find_weights(weights, divisors, limbs);
    for (int m = 0; m < DIVISOR_MODULI; m++) {
        Wide products = 0;
        for (int i = 0; i < limbs - 1; i += 2)
            products += (Wide)weights[i][m] * weights[i + 1][m];
        weights[limbs - 1][m] = divisors->modulus[m] - (uint64_t)(products % divisors->modulus[m]);
    }
}

/* Replaces the top limb by two, which hold that limb less Σ n[i]·n[i+1]. */
static void subtract_own_products(Lanes *n, int limbs) {
    Sum products = sum_start((Lanes){0});
    for (int i = 0; i < limbs - 1; i += 2)
        products = sum_add_product(products, n[i], n[i + 1]);
    n[limbs - 1] -= products.here;
    n[limbs] = -products.above;
}

/* (x − the multiple of the modulus that has the same low bits) / 2^52, for a signed x. */
INLINE Lanes shift_out(Lanes x, Lanes modulus, Lanes inverse) {
    Lanes quotient = madd_low((Lanes){0}, x, inverse);
    return (Lanes)((SignedLanes)x >> DIVISION_BITS) - madd_high((Lanes){0}, quotient, modulus);
}

/* The sign bit is set in each lane that a prime of the moduli from `first` on divides. */
INLINE Lanes divide_lanes(const Lanes *n, int limbs, const Divisors *divisors, Weights weights, int first) {
    Sum sums[MODULI_AT_ONCE];
    UNROLLED
    for (int m = 0; m < MODULI_AT_ONCE; m++)
        sums[m] = (Sum){n[limbs - 1] + weights[limbs - 1][first + m], n[limbs]};
    for (Index i = 0; i < limbs - 1; i += 2) {
        UNROLLED
        for (int m = 0; m < MODULI_AT_ONCE; m++)
            add_to(&sums[m], n[i] + weights[i + 1][first + m], n[i + 1] + weights[i][first + m]);
    }
    Lanes rest[MODULI_AT_ONCE];
    UNROLLED
    for (int m = 0; m < MODULI_AT_ONCE; m++)
        rest[m] = sums[m].above + shift_out(sums[m].here, broadcast(divisors->modulus[first + m]),
                                            broadcast(divisors->inverse[first + m]));
    /* A rest is above −m and below 2^60. Another shift leaves it from −m to 2^8, so adding m puts it in
     * range. */
    UNROLLED
    for (int m = 0; m < MODULI_AT_ONCE; m++) {
        Lanes modulus = broadcast(divisors->modulus[first + m]);
        rest[m] = modulus + shift_out(rest[m], modulus, broadcast(divisors->inverse[first + m]));
    }
    Lanes divisible = {0};
    for (int f = 0; f < divisors->factors; f++) {
        UNROLLED
        for (int m = 0; m < MODULI_AT_ONCE; m++)
            divisible |= madd_low(-broadcast(divisors->factor[f][first + m].multiples), rest[m],
                                  broadcast(divisors->factor[f][first + m].inverse));
    }
    return divisible;
}

static bool divide(Numbers numbers, const Divisors *divisors, size_t count, uint8_t *verdicts) {
    int limbs = (numbers_max_bits(numbers) + LIMB_BITS - 1) / LIMB_BITS | 1;
    size_t groups = (numbers.count + LANE_COUNT - 1) / LANE_COUNT;
    size_t size = (size_t)limbs + 1;
    Lanes *divisible = lanes_allocate(groups * (size + 1));
    if (!divisible)
        return false;
    Lanes *n = divisible + groups;
    for (size_t group = 0; group < groups; group++) {
        limbs_load(n + group * size, limbs, numbers_slice(numbers, group * LANE_COUNT, LANE_COUNT));
        subtract_own_products(n + group * size, limbs);
        divisible[group] = (Lanes){0};
    }
    for (size_t i = 0; i < count; i++) {
        Weights weights;
        find_paired_weights(weights, &divisors[i], limbs);
        for (size_t group = 0; group < groups; group++)
            for (int first = 0; first < DIVISOR_MODULI; first += MODULI_AT_ONCE)
                divisible[group] |= divide_lanes(n + group * size, limbs, &divisors[i], weights, first);
    }
    for (size_t group = 0; group < groups; group++)
        divisible[group] = ~divisible[group] >> SIGN_BIT;
    verdicts_store(verdicts, divisible, numbers.count);
    free(divisible);
    return true;
}

/* Trial division as a sum: with weights w[i] ≡ B^(i+1−L) (mod m), the sum of n[i]·w[i] is n times a unit. */
#pragma once

#include "limbs.h"

/* For each limb, a weight from 1 to m for each modulus m. */
typedef uint64_t Weights[MAX_WORDS * WORD_BITS / LIMB_BITS + 2][DIVISOR_MODULI];

static void find_weights(Weights weights, const Divisors *divisors, int limbs) {
    for (int m = 0; m < DIVISOR_MODULI; m++)
        weights[limbs - 1][m] = 1;
    for (int i = limbs - 2; i >= 0; i--) {
        for (int m = 0; m < DIVISOR_MODULI; m++) {
            uint64_t quotient = weights[i + 1][m] * divisors->inverse[m] & LIMB_MASK;
            weights[i][m] =
                divisors->modulus[m] - (uint64_t)((Wide)quotient * divisors->modulus[m] >> LIMB_BITS);
        }
    }
}

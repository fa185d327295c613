/* Montgomery products for one lane, with the product and its reduction in a single sweep.
 *
 * Each column is summed whole in 128 bits, so it is split into limb and carry only once. It takes at most 2L
 * products of limbs from a doubled square and L from the reduction: 51·2^122 for 17 limbs of 61 bits.
 */
#pragma once

#include "montgomery.h"

_Static_assert(3 * UNROLLED_LIMBS + 1 < 1 << 2 * (WORD_BITS - LIMB_BITS), "a column must fit 128 bits");

/* x² is the sum of x[i]·twice[j] for i < j, and of x[i]·twice[i]/2. */
typedef struct {
    const Lanes *a;
    const Lanes *b;
    bool is_square; /* then b is twice a, limb by limb, or four times for a doubled square */
} Factors;

/* Column k of the product, in which the limbs of a start from `first`. */
INLINE Sum factors_column(Factors factors, Index first, Index k) {
    if (!factors.is_square)
        return add_column(0, factors.a, first, k - first + 1, factors.b, k);
    Sum sum = add_column(0, factors.a, first, (k + 1) / 2, factors.b, k);
    return k % 2 ? sum : sum_add_product(sum, factors.a[k / 2], factors.b[k / 2] >> 1);
}

/* A limb of the result is stored only after the last use of that limb of the factors. */
INLINE void fused_product(Reduction to, Factors factors, const Lanes *addend, Index limbs) {
    static const Lanes ZEROS[UNROLLED_LIMBS];
    const Lanes *extra = addend ? addend : ZEROS;
    Lanes q[UNROLLED_LIMBS];
    Sum carry = 0;
    UNROLLED
    for (Index k = 0; k < limbs; k++) {
        Sum sum = add_column(factors_column(factors, 0, k), q, 0, k, to.n, k) + carry;
        q[k] = low_product((Lanes)sum, *to.inverse);
        carry = sum_add_product(sum, q[k], to.n[0]) >> LIMB_BITS;
    }
    UNROLLED
    for (Index i = 1; i < limbs; i++) {
        Index k = limbs - 1 + i;
        Sum sum = add_column(factors_column(factors, i, k), q, i, limbs, to.n, k) + carry + extra[i - 1];
        to.out[i - 1] = sum_here(sum);
        carry = sum >> LIMB_BITS;
    }
    to.out[limbs - 1] = (Lanes)carry + extra[limbs - 1];
}

INLINE void group_multiply(Lanes *scratch, Reduction to, const Lanes *a, const Lanes *b, const Lanes *addend,
                           Index limbs, bool is_short) {
    (void)scratch, (void)is_short;
    fused_product(to, (Factors){a, b, false}, addend, limbs);
}

INLINE void group_square(Lanes *scratch, Reduction to, const Lanes *x, Lanes shift, const Lanes *addend,
                         Index limbs, bool is_short) {
    (void)scratch, (void)is_short;
    Lanes twice[UNROLLED_LIMBS];
    UNROLLED
    for (Index i = 0; i < limbs; i++)
        twice[i] = x[i] << (shift + 1);
    fused_product(to, (Factors){x, twice, true}, addend, limbs);
}

/* Squares modulo k·2^e + c, where k·2^e lies within one limb and c, of either sign, within the lowest.
 * Numbers next to a power of two have that form. A limb of q then meets two limbs of n, in place of all of
 * them. */
#pragma once

/* The place of k·2^e if all lanes have the form, or else 0. The limbs below are all zeros, or all ones. */
static int sparse_top(const Lanes *n, int limbs) {
    int top = limbs - 1;
    while (top > 0 && !or_of_lanes(n[top]))
        top--;
    Lanes filler = -(n[1] & 1) & LIMB_MASK, other = {0};
    for (int i = 1; i < top; i++)
        other |= n[i] ^ filler;
    return top < 2 || or_of_lanes(other) ? 0 : top;
}

/* The same result as group_square() without an addend. Where c < 0, n = n[0] − B + (n[top] + 1)·B^top. */
OUTLINE void square_sparse(Lanes *restrict t, Reduction to, const Lanes *x, Lanes shift, Index limbs,
                           Index top) {
    square_pass(t, x, 1, limbs, shift, true, false);
    Index i = 1;
    for (; i + TILE < limbs; i += TILE)
        square_pass(t + 2 * i, x + i, TILE, limbs - i, shift, false, false);
    square_pass(t + 2 * i, x + i, TILE, TILE, shift, false, true);
    Lanes borrow = to.n[1] & 1, high = to.n[top] + borrow, carry = {0}, passed = {0};
    for (i = 0; i < limbs; i++) {
        Lanes column = t[i] + carry, q = low_product(column, *to.inverse);
        carry = add_high_product(signed_carry(column + LIMB_MASK) - (q & -borrow), q, to.n[0]);
        t[i + top] = close_column(sum_add_product(sum_start(t[i + top]), q, high), &passed);
    }
    t[limbs + top] += passed;
    for (i = 0; i < limbs; i++) {
        carry += t[limbs + i];
        to.out[i] = carry & LIMB_MASK;
        carry = signed_carry(carry);
    }
}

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

/* Where c < 0, n = n[0] − B + (n[top] + 1)·B^top. */
typedef struct {
    Index top;
    Lanes high;
    Lanes borrow; /* all ones where c < 0 */
} Sparse;

INLINE void clear_sparse(Sweep *sweep, Sum sum, Reduction to, Sparse n, Index k) {
    if (k >= n.top)
        add_to(&sum, sweep->q[k - n.top], n.high);
    sweep->q[k] = clear_column(sweep, sum, to);
    sweep->passed -= sweep->q[k] & n.borrow;
}

/* The same result as group_square() without an addend. */
OUTLINE void square_sparse(Lanes *restrict scratch, Reduction to, const Lanes *x, Lanes shift, Index limbs,
                           Index top) {
    Sweep sweep = {.q = scratch};
    Factors factors = {x, x, true};
    Sparse n = {top, to.n[top] + (to.n[1] & 1), -(to.n[1] & 1)};
    clear_sparse(&sweep, sum_add_product(sum_start((Lanes){0}), x[0], x[0]), to, n, 0);
    for (Index first = 1; first < limbs; first += TILE) {
        add_tiles(&sweep, factors, 1, first);
        UNROLLED
        for (Index c = 0; c < TILE; c++)
            clear_sparse(&sweep, sum_add_product(sweep.column[c], x[0] + x[0], x[first + c]), to, n,
                         first + c);
        move_up(&sweep);
    }
    Lanes carry = {0};
    for (Index first = 0; first < limbs - 1; first += TILE) {
        add_tiles(&sweep, factors, first + 1 + TILE, limbs - TILE);
        UNROLLED
        for (Index c = 0; c < TILE; c++) {
            Index i = first + c;
            if (i < top)
                add_to(&sweep.column[c], sweep.q[limbs + i - top], n.high);
            carry += (sum_here(sweep.column[c]) + sweep.passed) << shift;
            sweep.passed = sum_above(sweep.column[c]);
            to.out[i] = carry & LIMB_MASK;
            carry = signed_carry(carry);
        }
        move_up(&sweep);
    }
    to.out[limbs - 1] = ((sweep.passed << shift) + carry) & LIMB_MASK;
}

/* Montgomery products, with a different odd modulus in each lane.
 *
 *   n   the modulus, of L limbs        R   B^L, at least 16n        t   the 2L columns of a product
 *
 * A reduction gives less than t/R + n. So squares of values below 2n, even doubled, stay below 2n, and
 * products of values below 3n, plus an addend up to n, stay below 3n. No step needs a final subtraction.
 * paired.h doubles after the reduction, so there a chain of doubled squares stays below 4n.
 *
 * A pass holds a few limbs of the multiplier (its rows) in registers and sweeps the columns once. Its two
 * triangular ends are unrolled and its middle is a loop, so one routine serves every size and wastes no
 * product.
 */
#pragma once

#include "limbs.h"

/* sum + row[r]·b[k−r], for first ≤ r < last. */
INLINE Sum add_column(Sum sum, const Lanes *row, Index first, Index last, const Lanes *b, Index k) {
    UNROLLED
    for (Index r = first; r < last; r++)
        sum = sum_add_product(sum, row[r], b[k - r]);
    return sum;
}

/* Takes in what the column below passed up, and passes up this column's share. */
INLINE Lanes close_column(Sum sum, Lanes *passed) {
    sum = sum_add(sum, *passed);
    *passed = sum_above(sum);
    return sum_here(sum);
}

INLINE Sum open_column(const Lanes *t, Index k, bool fresh) {
    return sum_start(fresh ? (Lanes){0} : t[k]);
}

/* The columns from `k` on, in which all rows have begun. Those from `count` on are new. */
INLINE void finish_pass(Lanes *t, const Lanes *row, Index rows, const Lanes *b, Index count, Index k,
                        Lanes passed, bool fresh) {
    for (; k < count; k++)
        t[k] = close_column(add_column(open_column(t, k, fresh), row, 0, rows, b, k), &passed);
    UNROLLED
    for (Index r = 1; r <= rows; r++) {
        k = count + r - 1;
        t[k] = close_column(add_column(open_column(t, k, true), row, r, rows, b, k), &passed);
    }
}

/* t += a[0..rows)·b[0..count). A fresh pass finds nothing in t. */
INLINE void multiply_pass(Lanes *restrict t, const Lanes *a, Index rows, const Lanes *b, Index count,
                          bool fresh) {
    Lanes row[UNROLLED_LIMBS];
    Lanes passed = {0};
    UNROLLED
    for (Index k = 0; k < rows; k++) {
        row[k] = a[k];
        t[k] = close_column(add_column(open_column(t, k, fresh), row, 0, k + 1, b, k), &passed);
    }
    finish_pass(t, row, rows, b, count, rows, passed, fresh);
}

/* Adds a[r]·a[j] for r < rows and r < j < count. No later pass touches the first 2·rows columns, so they are
 * completed here: doubled, given their squares, and shifted. The last pass has count = rows; any other has
 * count ≥ 2·rows. */
INLINE void square_pass(Lanes *restrict t, const Lanes *a, Index rows, Index count, Lanes shift, bool fresh,
                        bool last) {
    Lanes row[UNROLLED_LIMBS];
    Lanes passed = {0};
    UNROLLED
    for (Index r = 0; r < rows; r++)
        row[r] = a[r];
    UNROLLED
    for (Index r = 0; r < rows; r++) {
        Sum square = sum_add_product(sum_start((Lanes){0}), row[r], row[r]);
        UNROLLED
        for (Index odd = 0; odd < 2; odd++) {
            Index k = 2 * r + odd;
            bool beyond = last && k >= rows;
            Sum sum = open_column(t, k, fresh || beyond);
            Lanes cross =
                close_column(add_column(sum, row, beyond ? k - rows + 1 : 0, r + odd, a, k), &passed);
            t[k] = (cross + cross + (odd ? sum_above(square) : sum_here(square))) << shift;
        }
    }
    if (!last)
        finish_pass(t, row, rows, a, count, 2 * rows, passed, fresh);
}

/* What a reduction needs, and where its result goes. */
typedef struct {
    Lanes *out;
    const Lanes *n;
    const Lanes *inverse; /* −1/n mod B */
} Reduction;

/* Stores a column of a reduction. In the last pass it is limb `i` of the result. */
INLINE void put_column(Lanes *t, Index k, Lanes value, Reduction to, Index i, Lanes *carry, bool last) {
    if (last) {
        value += *carry;
        to.out[i] = value & LIMB_MASK;
        *carry = value >> LIMB_BITS;
    } else {
        t[k] = value;
    }
}

/* Adds the multiple of n that clears the first `rows` columns. */
INLINE void reduce_pass(Lanes *restrict t, Reduction to, Index rows, Index limbs, bool last) {
    const Lanes *n = to.n;
    Lanes row[UNROLLED_LIMBS];
    Lanes passed = {0};
    Lanes carry = {0};
    UNROLLED
    for (Index k = 0; k < rows; k++) {
        Lanes column = close_column(add_column(sum_start(t[k]), row, 0, k, n, k), &passed);
        row[k] = low_product(column, *to.inverse);
        /* The low half of row[k]·n[0] rounds the column up to a multiple of B, so it need not be computed. */
        passed = add_high_product(passed + ((column + LIMB_MASK) >> LIMB_BITS), row[k], n[0]);
    }
    for (Index k = rows; k < limbs; k++) {
        Lanes column = close_column(add_column(sum_start(t[k]), row, 0, rows, n, k), &passed);
        put_column(t, k, column, to, k - rows, &carry, last);
    }
    UNROLLED
    for (Index r = 1; r < rows; r++) {
        Index k = limbs + r - 1;
        Lanes column = close_column(add_column(sum_start(t[k]), row, r, rows, n, k), &passed);
        put_column(t, k, column, to, k - rows, &carry, last);
    }
    Index top = limbs + rows - 1;
    put_column(t, top, t[top] + passed, to, limbs - 1, &carry, last);
}

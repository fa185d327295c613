/* A Montgomery reduction with half the products, for long moduli on IFMA, where additions are nearly free.
 *
 * With q the multiple of n that clears the low columns, and d[i] = q[i]·n[i], two products become one:
 *
 *   q[i]·n[j] + q[j]·n[i] = (q[i] + q[j])·(n[i] + n[j]) − d[i] − d[j]
 *
 * Summed over a column, the d terms are a difference of prefix sums, plus 2·d[i] in column 2i. Index 0 stays
 * unpaired, because q[j] is known only once column j is complete. Limbs have a bit to spare for the sums, and
 * columns may be negative.
 */
#ifndef PRIMEMILL_BATCH_PAIRED_H
#define PRIMEMILL_BATCH_PAIRED_H

#include "montgomery.h"

/* The first pass takes from ROWS−1 to 2·ROWS−2 rows, after index 0, and at least one full pass follows. */
#define LEAST_LIMBS (2 * ROWS)

typedef int64_t SignedLanes __attribute__((vector_size(sizeof(Lanes))));

typedef struct {
    Reduction to;
    Index limbs;
    Lanes *q;
    Lanes *prefixes; /* of the columns of Σ d[i]·B^i, for i ≥ 1 */
    Lanes prefix;    /* the latest of them */
    Sum diagonal;    /* Σ d[i] so far */
    Lanes passed;    /* up from the latest cleared column */
} Pairing;

INLINE Lanes signed_carry(Lanes column) {
    return (Lanes)((SignedLanes)column >> LIMB_BITS);
}

/* Returns the limb of q that clears a complete column. */
INLINE Lanes clear_column(Pairing *pairing, Lanes column) {
    Lanes q = low_product(column, *pairing->to.inverse);
    pairing->passed =
        add_high_product(pairing->passed + signed_carry(column + LIMB_MASK), q, pairing->to.n[0]);
    return q;
}

/* Stores a column. In the last pass it is a limb of the result, and takes its d terms. */
INLINE void put_paired(Lanes *t, Index k, Lanes column, const Pairing *pairing, Lanes *carry, bool last) {
    if (last) {
        Index i = k - pairing->limbs;
        column += pairing->prefixes[i] - pairing->prefix;
        column += *carry;
        pairing->to.out[i] = column & LIMB_MASK;
        *carry = signed_carry(column);
    } else {
        t[k] = column;
    }
}

/* Finds q[j] for `rows` indices j from `first` on, and adds their pairs with every index 1 ≤ i ≤ j. Row r
 * meets index k−r in column first + k. The opening pass has first = 1; any other has first ≥ rows. */
INLINE void paired_pass(Lanes *restrict t, Pairing *restrict pairing, Index first, Index rows, bool opening,
                        bool last) {
    const Lanes *n = pairing->to.n;
    Lanes *q = pairing->q;
    Lanes q_row[2 * ROWS];
    Lanes n_row[2 * ROWS];
    UNROLLED
    for (Index k = 0; k < rows; k++) {
        n_row[k] = n[first + k];
        Sum sum = sum_add_product(sum_start(t[first + k]), q[0], n_row[k]);
        UNROLLED
        for (Index r = opening ? k / 2 : 0; r < k; r++) {
            bool diagonal = opening && k - r == first + r;
            sum = sum_add_product(sum, diagonal ? q_row[r] : q_row[r] + q[k - r], n_row[r] + n[k - r]);
        }
        Lanes column = close_column(sum_add(sum, -pairing->prefix), &pairing->passed);
        q[first + k] = q_row[k] = clear_column(pairing, column);
        Lanes above = sum_above(pairing->diagonal);
        pairing->diagonal = sum_add_product(pairing->diagonal, q_row[k], n_row[k]);
        pairing->prefixes[first + k] = pairing->prefix = sum_here(pairing->diagonal) + above;
    }
    if (last) {
        /* Column L + i lacks the whole sum less prefix i, except that column L lacks only the last prefix. */
        Lanes whole = sum_here(pairing->diagonal) + sum_above(pairing->diagonal);
        pairing->prefixes[0] = whole - pairing->prefix;
        pairing->prefix = whole;
    }
    Lanes passed = pairing->passed;
    Lanes carry = {0};
    pairing->passed = (Lanes){0};
    for (Index k = rows; !opening && k < first; k++) {
        Sum sum = sum_start(t[first + k]);
        UNROLLED
        for (Index r = 0; r < rows; r++)
            sum = sum_add_product(sum, q_row[r] + q[k - r], n_row[r] + n[k - r]);
        put_paired(t, first + k, close_column(sum, &passed), pairing, &carry, last);
    }
    UNROLLED
    for (Index past = opening ? rows - 1 : 0; past < 2 * rows; past++) {
        Index k = first + past;
        Sum sum = sum_start(t[first + k]);
        UNROLLED
        for (Index r = (past + 1) / 2; r < rows; r++)
            sum = sum_add_product(sum, past == 2 * r ? q_row[r] : q_row[r] + q[k - r], n_row[r] + n[k - r]);
        put_paired(t, first + k, close_column(sum, &passed), pairing, &carry, last);
    }
}

/* t has room for 2L more Lanes after its columns. */
OUTLINE void reduce_long(Lanes *restrict t, Lanes *out, const Lanes *n, const Lanes *inverse, Index limbs) {
    Pairing pairing = {
        .to = {out, n, inverse}, .limbs = limbs, .q = t + 2 * limbs, .prefixes = t + 3 * limbs};
    pairing.q[0] = clear_column(&pairing, t[0]);
    Index shape = limbs % ROWS + 1;
#define PASS(shape) paired_pass(t, &pairing, 1, shape + ROWS - 2, true, false)
    WITH_CONSTANT(PASS, shape, ROWS)
#undef PASS
    Index first = shape + ROWS - 1;
    for (; first + ROWS < limbs; first += ROWS)
        paired_pass(t, &pairing, first, ROWS, false, false);
    paired_pass(t, &pairing, first, ROWS, false, true);
}

#endif

/* Whole Montgomery products on a block of moduli, made from the passes of montgomery.h. */
#ifndef PRIMEMILL_BATCH_PRODUCTS_H
#define PRIMEMILL_BATCH_PRODUCTS_H

#include "montgomery.h"

enum { SPARE_BITS = 4, MAX_GROUPS = 8 };

/* A group is one vector of numbers. A short product waits on its own results, so a block takes several groups
 * in turn. Every value on a block is an array of groups·limbs Lanes. */
typedef struct {
    int limbs;
    int groups;
    size_t count; /* of numbers */
    Lanes *n;
    Lanes *t;
    Lanes inverse[MAX_GROUPS];
} Block;

/* The first pass takes the rows that do not make up a full one. */
INLINE Index first_rows(Index limbs) {
    return (Index)((size_t)(limbs - 1) % ROWS) + 1;
}

OUTLINE void multiply_long(Lanes *restrict t, const Lanes *a, const Lanes *b, Index limbs) {
    Index i = first_rows(limbs);
#define PASS(rows) multiply_pass(t, a, rows, b, limbs, true)
    WITH_CONSTANT(PASS, i, ROWS)
#undef PASS
    for (; i < limbs; i += ROWS)
        multiply_pass(t + i, a + i, ROWS, b, limbs, false);
}

OUTLINE void square_long(Lanes *restrict t, const Lanes *a, Lanes shift, Index limbs) {
    Index i = first_rows(limbs);
#define PASS(rows) square_pass(t, a, rows, limbs, shift, true, false)
    WITH_CONSTANT(PASS, i, ROWS)
#undef PASS
    for (; i + ROWS < limbs; i += ROWS)
        square_pass(t + 2 * i, a + i, ROWS, limbs - i, shift, false, false);
    square_pass(t + 2 * i, a + i, ROWS, ROWS, shift, false, true);
}

#if PAIRED
#include "paired.h"
#else
enum { LEAST_LIMBS = 1 };

OUTLINE void reduce_long(Lanes *restrict t, Lanes *out, const Lanes *n, const Lanes *inverse, Index limbs) {
    Reduction to = {out, n, inverse};
    Index i = first_rows(limbs);
#define PASS(rows) reduce_pass(t, to, rows, limbs, false)
    WITH_CONSTANT(PASS, i, ROWS)
#undef PASS
    for (; i + ROWS < limbs; i += ROWS)
        reduce_pass(t + i, to, ROWS, limbs, false);
    reduce_pass(t + i, to, ROWS, limbs, true);
}
#endif

/* out = t/R + addend, for one group. A short product is one pass, and its columns stay in registers. */
INLINE void reduce(const Block *block, Index group, Lanes *t, Lanes *out, const Lanes *addend, Index limbs,
                   bool is_short) {
    Index at = group * limbs;
    if (addend)
        for (Index i = 0; i < limbs; i++)
            t[limbs + i] += addend[at + i];
    if (is_short)
        reduce_pass(t, (Reduction){out + at, block->n + at, &block->inverse[group]}, limbs, limbs, true);
    else
        reduce_long(t, out + at, block->n + at, &block->inverse[group], limbs);
}

INLINE void multiply_groups(const Block *restrict block, Lanes *out, const Lanes *a, const Lanes *b,
                            const Lanes *addend, Index limbs, bool is_short) {
    for (Index group = 0, at = 0; group < block->groups; group++, at += limbs) {
        Lanes columns[2 * UNROLLED_LIMBS];
        Lanes *t = is_short ? columns : block->t;
        if (is_short)
            multiply_pass(t, a + at, limbs, b + at, limbs, true);
        else
            multiply_long(t, a + at, b + at, limbs);
        reduce(block, group, t, out, addend, limbs, is_short);
    }
}

/* out = a·b/R + addend. The addend may be NULL, and out may be a or b. */
OUTLINE void block_multiply(const Block *block, Lanes *out, const Lanes *a, const Lanes *b,
                            const Lanes *addend) {
#define PRODUCT(limbs) multiply_groups(block, out, a, b, addend, limbs, true)
    WITH_CONSTANT(PRODUCT, block->limbs, UNROLLED_LIMBS)
#undef PRODUCT
    if (block->limbs > UNROLLED_LIMBS)
        multiply_groups(block, out, a, b, addend, block->limbs, false);
}

INLINE void square_groups(const Block *restrict block, Lanes *x, const Lanes *doublings, int from, int to,
                          const Lanes *addend, Index limbs, bool is_short) {
    for (int position = from - 1; position >= to; position--) {
        for (Index group = 0, at = 0; group < block->groups; group++, at += limbs) {
            Lanes columns[2 * UNROLLED_LIMBS];
            Lanes *t = is_short ? columns : block->t;
            Lanes shift = doublings ? limbs_bits(doublings + at, (int)limbs, position, 1) : (Lanes){0};
            if (is_short)
                square_pass(t, x + at, limbs, limbs, shift, true, true);
            else
                square_long(t, x + at, shift, limbs);
            reduce(block, group, t, x, addend, limbs, is_short);
        }
    }
}

/* For each bit position from `from`−1 down to `to`: x = x²/R, doubled where `doublings` has that bit, plus
 * the addend. Both may be NULL. */
OUTLINE void block_square(const Block *block, Lanes *x, const Lanes *doublings, int from, int to,
                          const Lanes *addend) {
#define PRODUCT(limbs) square_groups(block, x, doublings, from, to, addend, limbs, true)
    WITH_CONSTANT(PRODUCT, block->limbs, UNROLLED_LIMBS)
#undef PRODUCT
    if (block->limbs > UNROLLED_LIMBS)
        square_groups(block, x, doublings, from, to, addend, block->limbs, false);
}

#endif

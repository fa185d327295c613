/* Whole Montgomery products on a block of moduli. */
#ifndef PRIMEMILL_BATCH_PRODUCTS_H
#define PRIMEMILL_BATCH_PRODUCTS_H

#if FUSED
#include "fused.h"
#else
#include "passes.h"
#endif

#ifndef LEAST_LIMBS
#define LEAST_LIMBS 1
#endif

/* Unrolled code is slow to compile, so none is made for a backend that is only for long moduli. */
enum { SHORT_LIMBS = LEAST_LIMBS > UNROLLED_LIMBS ? 0 : UNROLLED_LIMBS };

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

INLINE Reduction group_reduction(const Block *block, Lanes *out, Index group, Index limbs) {
    return (Reduction){out + group * limbs, block->n + group * limbs, &block->inverse[group]};
}

INLINE void multiply_groups(const Block *restrict block, Lanes *out, const Lanes *a, const Lanes *b,
                            const Lanes *addend, Index limbs, bool is_short) {
    for (Index group = 0, at = 0; group < block->groups; group++, at += limbs) {
        Reduction to = group_reduction(block, out, group, limbs);
        const Lanes *extra = addend ? addend + at : NULL;
        if (is_short)
            multiply_short(to, a + at, b + at, extra, limbs);
#if !FUSED
        else {
            multiply_long(block->t, a + at, b + at, limbs);
            add_to_columns(block->t, extra, limbs);
            reduce_long(block->t, to.out, to.n, to.inverse, limbs);
        }
#endif
    }
}

/* out = a·b/R + addend. The addend may be NULL, and out may be a or b. */
OUTLINE void block_multiply(const Block *block, Lanes *out, const Lanes *a, const Lanes *b,
                            const Lanes *addend) {
#define PRODUCT(limbs) multiply_groups(block, out, a, b, addend, limbs, true)
    WITH_CONSTANT(PRODUCT, block->limbs, SHORT_LIMBS)
#undef PRODUCT
    if (block->limbs > UNROLLED_LIMBS)
        multiply_groups(block, out, a, b, addend, block->limbs, false);
}

INLINE void square_groups(const Block *restrict block, Lanes *x, const Lanes *doublings, int from, int last,
                          const Lanes *addend, Index limbs, bool is_short) {
    for (int position = from - 1; position >= last; position--) {
        for (Index group = 0, at = 0; group < block->groups; group++, at += limbs) {
            Reduction to = group_reduction(block, x, group, limbs);
            const Lanes *extra = addend ? addend + at : NULL;
            Lanes shift = doublings ? limbs_bits(doublings + at, (int)limbs, position, 1) : (Lanes){0};
            if (is_short)
                square_short(to, x + at, shift, extra, limbs);
#if !FUSED
            else {
                square_long(block->t, x + at, shift, limbs);
                add_to_columns(block->t, extra, limbs);
                reduce_long(block->t, to.out, to.n, to.inverse, limbs);
            }
#endif
        }
    }
}

/* For each bit position from `from`−1 down to `to`: x = x²/R, doubled where `doublings` has that bit, plus
 * the addend. Both may be NULL. */
OUTLINE void block_square(const Block *block, Lanes *x, const Lanes *doublings, int from, int to,
                          const Lanes *addend) {
#define PRODUCT(limbs) square_groups(block, x, doublings, from, to, addend, limbs, true)
    WITH_CONSTANT(PRODUCT, block->limbs, SHORT_LIMBS)
#undef PRODUCT
    if (block->limbs > UNROLLED_LIMBS)
        square_groups(block, x, doublings, from, to, addend, block->limbs, false);
}

#endif

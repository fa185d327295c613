/* Whole Montgomery products on a block of moduli. */
#pragma once

/* Each of these defines the two products on one vector of moduli, with `scratch` room for 6L Lanes:
 *
 *   group_multiply(scratch, to, a, b, addend, limbs, is_short)      a·b/R + addend
 *   group_square(scratch, to, x, shift, addend, limbs, is_short)    x²/R·2^shift + addend
 *
 * A shift is 0 or 1, and the addend may be NULL. A short product has a constant size, up to UNROLLED_LIMBS.
 */
#if FUSED
#include "fused.h"
#elif PAIRED
#include "paired.h"
#elif LANE_COUNT == 1
#include "columns.h"
#else
#include "passes.h"
#endif

#ifndef LEAST_LIMBS
#define LEAST_LIMBS 1
#endif

/* Sizes are LEAST_LIMBS plus a multiple of this. */
#ifndef LIMB_STEP
#define LIMB_STEP 1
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
        group_multiply(block->t, to, a + at, b + at, extra, limbs, is_short);
    }
}

/* out = a·b/R + addend. The addend may be NULL, and out may be a or b. */
OUTLINE void block_multiply(const Block *block, Lanes *out, const Lanes *a, const Lanes *b,
                            const Lanes *addend) {
#define PRODUCT(limbs) multiply_groups(block, out, a, b, addend, limbs, true)
    WITH_CONSTANT(PRODUCT, block->limbs, SHORT_LIMBS)
#undef PRODUCT
    if (!FUSED && block->limbs > UNROLLED_LIMBS)
        multiply_groups(block, out, a, b, addend, block->limbs, false);
}

INLINE void square_groups(const Block *restrict block, Lanes *x, const Lanes *doublings, int from, int last,
                          const Lanes *addend, Index limbs, bool is_short) {
    for (int position = from - 1; position >= last; position--) {
        for (Index group = 0, at = 0; group < block->groups; group++, at += limbs) {
            Reduction to = group_reduction(block, x, group, limbs);
            const Lanes *extra = addend ? addend + at : NULL;
            Lanes shift = doublings ? limbs_bits(doublings + at, (int)limbs, position, 1) : (Lanes){0};
            group_square(block->t, to, x + at, shift, extra, limbs, is_short);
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
    if (!FUSED && block->limbs > UNROLLED_LIMBS)
        square_groups(block, x, doublings, from, to, addend, block->limbs, false);
}

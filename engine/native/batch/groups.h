/* Products in integers, on each group of a block in turn. */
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
#include "sparse.h"
#elif LANE_COUNT == 1
#include "columns.h"
#else
#include "passes.h"
#endif

INLINE size_t groups_for(Index limbs) {
    return limbs <= 2 ? MAX_GROUPS : limbs <= 5 ? 4 : limbs <= UNROLLED_LIMBS ? 2 : 1;
}

INLINE Index scratch_size(Index limbs) {
    return 6 * limbs;
}

INLINE Reduction group_reduction(const Block *block, Lanes *out, Index group, Index limbs) {
    return (Reduction){out + group * limbs, block->n + group * limbs, &block->inverse[group]};
}

INLINE void block_prepare(Block *block) {
#if PAIRED
    block->sparse_top = block->groups == 1 ? sparse_top(block->n, block->limbs) : 0;
#endif
    (void)block;
}

INLINE void multiply_groups(const Block *restrict block, Lanes *out, const Lanes *a, const Lanes *b,
                            const Lanes *addend, Index limbs, bool is_short) {
    for (Index group = 0, at = 0; group < block->groups; group++, at += limbs) {
        Reduction to = group_reduction(block, out, group, limbs);
        const Lanes *extra = addend ? addend + at : NULL;
        group_multiply(block->t, to, a + at, b + at, extra, limbs, is_short);
    }
}

INLINE void square_groups(const Block *restrict block, Lanes *x, const Lanes *doublings, int from, int last,
                          const Lanes *addend, Index limbs, bool is_short) {
    for (int position = from - 1; position >= last; position--) {
        for (Index group = 0, at = 0; group < block->groups; group++, at += limbs) {
            Reduction to = group_reduction(block, x, group, limbs);
            const Lanes *extra = addend ? addend + at : NULL;
            Lanes shift = doublings ? limbs_bits(doublings + at, (int)limbs, position, 1) : (Lanes){0};
#if PAIRED
            if (block->sparse_top && !addend) {
                square_sparse(block->t, to, x + at, shift, limbs, block->sparse_top);
                continue;
            }
#endif
            group_square(block->t, to, x + at, shift, extra, limbs, is_short);
        }
    }
}

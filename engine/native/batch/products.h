/* Whole Montgomery products on a block of moduli. */
#pragma once

#include "limbs.h"

enum { SPARE_BITS = 4, MAX_GROUPS = 8 };

/* A group is one vector of numbers. A short product waits on its own results, so a block takes several groups
 * in turn. Every value on a block is an array of groups·limbs Lanes. */
typedef struct {
    int limbs;
    int groups;
    int rows;       /* of folding.h's matrix */
    int sparse_top; /* see sparse.h */
    size_t count;   /* of numbers */
    Lanes *n;
    Lanes *t;
    Lanes inverse[MAX_GROUPS];
} Block;

/* Both define groups_for(), scratch_size(), block_prepare(), multiply_groups() and square_groups(). */
#if FMA
#include "folding.h"
#else
#include "groups.h"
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

/* Whether every size has unrolled code. */
enum { ALL_SHORT = MAX_BITS + SPARE_BITS <= UNROLLED_LIMBS * LIMB_BITS };

/* out = a·b/R + addend. The addend may be NULL, and out may be a or b. */
OUTLINE void block_multiply(const Block *block, Lanes *out, const Lanes *a, const Lanes *b,
                            const Lanes *addend) {
#define PRODUCT(limbs) multiply_groups(block, out, a, b, addend, limbs, true)
    WITH_CONSTANT(PRODUCT, block->limbs, SHORT_LIMBS)
#undef PRODUCT
    if (!ALL_SHORT && block->limbs > UNROLLED_LIMBS)
        multiply_groups(block, out, a, b, addend, block->limbs, false);
}

/* For each bit position from `from`−1 down to `to`: x = x²/R, doubled where `doublings` has that bit, plus
 * the addend. Both may be NULL, and an addend needs a single position. */
OUTLINE void block_square(const Block *block, Lanes *x, const Lanes *doublings, int from, int to,
                          const Lanes *addend) {
#define PRODUCT(limbs) square_groups(block, x, doublings, from, to, addend, limbs, true)
    WITH_CONSTANT(PRODUCT, block->limbs, SHORT_LIMBS)
#undef PRODUCT
    if (!ALL_SHORT && block->limbs > UNROLLED_LIMBS)
        square_groups(block, x, doublings, from, to, addend, block->limbs, false);
}

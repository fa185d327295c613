/* The strong Lucas test with P = 1, at one square and one product a bit.
 *
 * If α and β are the roots of x² − x + Q, then W(k) = (α/β)^k + (β/α)^k is the sequence V of the parameters
 * W(1) = 1/Q − 2 and 1, which needs no powers of Q: W(2k) = W(k)² − 2 and W(2k+1) = W(k)·W(k+1) − W(1).
 * With n+1 = 2^s·d, and D and Q coprime to n, the test's conditions become exactly:
 *
 *   U(d) ≡ 0 or V(d) ≡ 0    if and only if    (W(d), W(d+1)) ≡ ±(2, W(1))
 *   V(2k) ≡ 0               if and only if    W(k) ≡ 0
 */
#pragma once

#include "block.h"

/* W(k) and W(k+1), held by the parity of their indices, and the constants. All are in Montgomery form. */
typedef struct {
    Lanes *even;
    Lanes *odd;
    Lanes *spare;
    Lanes *two;
    Lanes *minus_two;
    Lanes *first;
    Lanes *minus_first;
} Ladder;

static void ladder_start(Ladder *ladder, const Work *work, Numbers parameters) {
    const Block *block = &work->block;
    block_constants(block, ladder->two, ladder->spare);
    block_double(block, ladder->two);
    block_negate(block, ladder->minus_two, ladder->two);
    work_load(work, ladder->first, parameters);
    block_multiply(block, ladder->first, ladder->first, ladder->spare, ladder->minus_two);
    block_trim(block, ladder->first);
    block_trim(block, ladder->first);
    block_negate(block, ladder->minus_first, ladder->first);
    block_copy(block, ladder->even, ladder->two);
    block_copy(block, ladder->odd, ladder->first);
}

/* Takes k to 2k + bit. W(k + bit) is the one to square, and the parity of k is the bit before. */
INLINE void choose_squared(Lanes *squared, const Ladder *ladder, const Lanes *index, Index at, int position,
                           int limbs) {
    Lanes bits = limbs_bits(index + at, limbs, position, 2);
    Lanes is_odd = (bits ^ bits >> 1) & 1;
    for (Index i = 0; i < limbs; i++)
        squared[i] = choose(is_odd, ladder->odd[at + i], ladder->even[at + i]);
}

#if !FMA
/* On the shortest moduli, a group's square and product run side by side, each in the other's waits. */
INLINE void tiny_step(Ladder ladder, const Block *restrict block, const Lanes *index, int position,
                      int limbs) {
    for (Index group = 0, at = 0; group < block->groups; group++, at += limbs) {
        Lanes squared[TINY_LIMBS];
        choose_squared(squared, &ladder, index, at, position, limbs);
        group_multiply(block->t, group_reduction(block, ladder.odd, group, limbs), ladder.odd + at,
                       ladder.even + at, ladder.minus_first + at, limbs, true);
        group_square(block->t, group_reduction(block, ladder.even, group, limbs), squared, (Lanes){0},
                     ladder.minus_two + at, limbs, true);
    }
}
#endif

static void ladder_step(Ladder *ladder, const Block *block, const Lanes *index, int position) {
#if !FMA
#define STEP(limbs) tiny_step(*ladder, block, index, position, limbs)
    WITH_CONSTANT(STEP, block->limbs, TINY_LIMBS)
#undef STEP
    if (block->limbs <= TINY_LIMBS)
        return;
#endif
    Lanes *squared = ladder->spare;
    for (EACH_GROUP(block))
        choose_squared(squared + at, ladder, index, at, position, block->limbs);
    block_multiply(block, ladder->odd, ladder->odd, ladder->even, ladder->minus_first);
    block_square(block, squared, NULL, 1, 0, ladder->minus_two);
    ladder->spare = ladder->even;
    ladder->even = squared;
}

/* Looks at k = (n+1)/2^position, which is d where position = s, and even below that. */
INLINE void look_at_groups(const Ladder *ladder, const Block *block, int position, const Lanes *twos,
                           Lanes *restrict passes, int limbs) {
    Lanes here = broadcast((uint64_t)position);
    for (EACH_GROUP(block)) {
        Lanes *restrict even = ladder->even + at;
        Lanes *restrict odd = ladder->odd + at;
        for (int times = 0; times < 2; times++) {
            limbs_trim(even, block->n + at, limbs);
            limbs_trim(odd, block->n + at, limbs);
        }
        Lanes at_d = is_zero(twos[group] ^ here);
        Lanes plus = limbs_equal(odd, ladder->two + at, limbs) & limbs_equal(even, ladder->first + at, limbs);
        Lanes minus = limbs_equal(odd, ladder->minus_two + at, limbs) &
                      limbs_equal(even, ladder->minus_first + at, limbs);
        passes[group] |= at_d & (plus | minus);
        if (position >= 2)
            passes[group] |= (at_d & limbs_are_zero(odd, limbs)) |
                             (is_less(here, twos[group]) & limbs_are_zero(even, limbs));
    }
}

OUTLINE void ladder_look(const Ladder *ladder, const Block *block, int position, const Lanes *twos,
                         Lanes *passes) {
#define LOOK(limbs) look_at_groups(ladder, block, position, twos, passes, limbs)
    WITH_TINY_CONSTANT(LOOK, block->limbs)
#undef LOOK
}

static bool test_lucas(Numbers numbers, Numbers parameters, uint8_t *verdicts) {
    Work work;
    if (!work_open(&work, numbers, numbers_max_bits(numbers), 1 + sizeof(Ladder) / sizeof(Lanes *)))
        return false;
    const Block *block = &work.block;
    Lanes *index = work_values(&work, 1);
    Ladder ladder = {work_values(&work, 1), work_values(&work, 1), work_values(&work, 1),
                     work_values(&work, 1), work_values(&work, 1), work_values(&work, 1),
                     work_values(&work, 1)};
    while (work_next(&work)) {
        Lanes twos[MAX_GROUPS];
        Lanes passes[MAX_GROUPS];
        for (EACH_GROUP(block)) {
            limbs_offset(index + at, block->n + at, 0, 1, block->limbs);
            passes[group] = (Lanes){0};
        }
        int most_twos = block_twos(block, twos, index);
        ladder_start(&ladder, &work, parameters);
        for (int position = block_bits(block, index) - 1; position >= 1; position--) {
            ladder_step(&ladder, block, index, position);
            if (position <= most_twos)
                ladder_look(&ladder, block, position, twos, passes);
        }
        verdicts_store(verdicts + work.first, passes, block->count);
    }
    return true;
}

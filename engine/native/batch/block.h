/* Setting up a block: its memory, its moduli, its Montgomery constants and its exponent's trailing zeros. */
#pragma once

#include "products.h"

#define EACH_GROUP(block)                                                                                    \
    int group = 0, at = 0;                                                                                   \
    group < (block)->groups;                                                                                 \
    group++, at += (block)->limbs

/* Serves a batch, one block at a time. */
typedef struct {
    Block block;
    Numbers moduli;
    size_t first;    /* the block's place in the batch */
    size_t capacity; /* numbers in a full block */
    size_t size;     /* Lanes in a value */
    Lanes *memory;
    Lanes *unused;
    int rounding; /* the caller's mode, while FMA needs its own */
} Work;

static Lanes *work_values(Work *work, size_t count) {
    Lanes *values = work->unused;
    work->unused += count * work->size;
    return values;
}

/* Makes room for `values` calls' worth of work_values(), on numbers of up to `bits` bits. */
static bool work_open(Work *work, Numbers moduli, int bits, size_t values) {
    int limbs = (bits + SPARE_BITS + LIMB_BITS - 1) / LIMB_BITS;
    int steps = limbs < LEAST_LIMBS ? 0 : (limbs - LEAST_LIMBS + LIMB_STEP - 1) / LIMB_STEP;
    limbs = LEAST_LIMBS + steps * LIMB_STEP;
    size_t groups = groups_for(limbs);
    *work = (Work){.block.limbs = limbs, .moduli = moduli, .capacity = groups * LANE_COUNT};
    work->size = groups * (size_t)limbs;
    size_t scratch = groups * (size_t)scratch_size(limbs);
    work->memory = lanes_allocate(scratch + (values + 1) * work->size);
    if (!work->memory)
        return false;
#if FMA
    work->rounding = rounding_begin();
#endif
    work->block.t = work->memory;
    work->unused = work->memory + scratch;
    work->block.n = work_values(work, 1);
    return true;
}

/* Loads the current block's share of numbers that run alongside the moduli. */
static void work_load(const Work *work, Lanes *x, Numbers numbers) {
    for (EACH_GROUP(&work->block))
        limbs_load(x + at, work->block.limbs,
                   numbers_slice(numbers, work->first + (size_t)group * LANE_COUNT, LANE_COUNT));
}

/* Moves to the next block. After the last, it frees the memory and returns false. */
static bool work_next(Work *work) {
    Block *block = &work->block;
    work->first += block->count;
    if (work->first == work->moduli.count) {
#if FMA
        fesetround(work->rounding);
#endif
        free(work->memory);
        return false;
    }
    block->count = numbers_slice(work->moduli, work->first, work->capacity).count;
    block->groups = (int)((block->count + LANE_COUNT - 1) / LANE_COUNT);
    work_load(work, block->n, work->moduli);
    for (EACH_GROUP(block)) {
        /* Newton's iteration for −1/n. The start is right to 5 bits, and each step doubles that. */
        Lanes n = block->n[at] |= 1;
        Lanes inverse = -((n + n + n) ^ 2);
        for (int bits = 5; bits < LIMB_BITS; bits *= 2)
            inverse = low_product(inverse, low_product(inverse, n) + 2);
        block->inverse[group] = inverse;
    }
    block_prepare(block);
    return true;
}

/* The greatest bit length in a value. */
static int block_bits(const Block *block, const Lanes *x) {
    for (int i = block->limbs - 1; i >= 0; i--) {
        Lanes any = {0};
        for (EACH_GROUP(block))
            any |= x[at + i];
        uint64_t limb = or_of_lanes(any);
        if (limb)
            return i * LIMB_BITS + words_bit_length(&limb, 1);
    }
    return 0;
}

static void block_set(const Block *block, Lanes *x, int bit) {
    for (EACH_GROUP(block))
        for (int i = 0; i < block->limbs; i++)
            x[at + i] = broadcast(i == bit / LIMB_BITS ? UINT64_C(1) << bit % LIMB_BITS : 0);
}

static void block_copy(const Block *block, Lanes *out, const Lanes *x) {
    memcpy(out, x, (size_t)(block->groups * block->limbs) * sizeof *x);
}

/* On the shortest moduli these loops cost as much as products unless they are unrolled too. */
enum { TINY_LIMBS = 3 };

#define WITH_TINY_CONSTANT(ACTION, limbs)                                                                    \
    WITH_CONSTANT(ACTION, limbs, TINY_LIMBS)                                                                 \
    if (limbs > TINY_LIMBS)                                                                                  \
        ACTION(limbs);

INLINE void trim_groups(const Block *restrict block, Lanes *restrict x, bool doubled, int limbs) {
    for (Index at = 0; at < block->groups * limbs; at += limbs) {
        if (doubled)
            limbs_add(x + at, x + at, x + at, limbs);
        limbs_trim(x + at, block->n + at, limbs);
    }
}

OUTLINE void trim_block(const Block *block, Lanes *x, bool doubled) {
#define TRIM(limbs) trim_groups(block, x, doubled, limbs)
    WITH_TINY_CONSTANT(TRIM, block->limbs)
#undef TRIM
}

/* Takes x from below 2n to below n. */
static void block_trim(const Block *block, Lanes *x) {
    trim_block(block, x, false);
}

/* x = 2x mod n, for x below n. */
static void block_double(const Block *block, Lanes *x) {
    trim_block(block, x, true);
}

/* out = −x mod n, for x below n. */
static void block_negate(const Block *block, Lanes *out, const Lanes *x) {
    for (EACH_GROUP(block))
        limbs_subtract(out + at, block->n + at, x + at, block->limbs);
    block_trim(block, out);
}

/* one = R mod n, lane by lane, for R below 2^128. */
static void divide_radix(const Block *block, Lanes *one) {
    int limbs = block->limbs;
    for (EACH_GROUP(block)) {
        for (int lane = 0; lane < LANE_COUNT; lane++) {
            Wide n = 0;
            for (int i = limbs - 1; i >= 0; i--)
                n = n << LIMB_BITS | ((const Lane *)&block->n[at + i])[lane];
            Wide rest = ((Wide)1 << limbs * LIMB_BITS) % n;
            for (int i = 0; i < limbs; i++, rest >>= LIMB_BITS)
                ((Lane *)&one[at + i])[lane] = (uint64_t)rest & LIMB_MASK;
        }
    }
}

/* one = R mod n, doubled up from a power of two that no modulus is below. The longest has `bits` bits. */
static void double_to_radix(const Block *block, Lanes *one, int bits) {
    for (;; bits = bits > 8 ? bits - 8 : 1) {
        block_set(block, one, bits - 1);
        Lanes too_large = {0};
        for (EACH_GROUP(block)) {
            Lanes borrow = {0};
            for (int i = 0; i < block->limbs; i++)
                borrow = is_less(block->n[at + i], one[at + i] + borrow);
            too_large |= borrow;
        }
        if (!or_of_lanes(too_large))
            break;
    }
    for (; bits <= block->limbs * LIMB_BITS; bits++)
        block_double(block, one);
}

/* Sets one = R mod n and radix = R² mod n, by which a product enters Montgomery form. */
static void block_constants(const Block *block, Lanes *one, Lanes *radix) {
    enum { DOUBLINGS_PER_DIVISION = 2 * LANE_COUNT };
    int radix_bits = block->limbs * LIMB_BITS;
    int bits = block_bits(block, block->n);
    if (radix_bits < 2 * WORD_BITS && radix_bits - bits > DOUBLINGS_PER_DIVISION)
        divide_radix(block, one);
    else
        double_to_radix(block, one, bits);
    /* R² is 2^radix_bits in Montgomery form. */
    block_copy(block, radix, one);
    block_double(block, radix);
    for (int position = 30 - __builtin_clz((unsigned)radix_bits); position >= 0; position--) {
        block_square(block, radix, NULL, 1, 0, NULL);
        block_trim(block, radix);
        if (radix_bits >> position & 1)
            block_double(block, radix);
    }
}

/* Counts the trailing zeros of each lane, none for 0, and returns the greatest count. */
static int block_twos(const Block *block, Lanes *twos, const Lanes *x) {
    Lanes counting[MAX_GROUPS];
    for (EACH_GROUP(block)) {
        twos[group] = (Lanes){0};
        counting[group] = limbs_are_zero(x + at, block->limbs) ^ 1;
    }
    for (int position = 0;; position++) {
        Lanes any = {0};
        for (EACH_GROUP(block)) {
            counting[group] &= ~limbs_bits(x + at, block->limbs, position, 1);
            twos[group] += counting[group];
            any |= counting[group];
        }
        if (!or_of_lanes(any))
            return position;
    }
}

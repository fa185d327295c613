/* Modular powers, and the Fermat and strong tests on them.
 *
 * Lanes differ in s, where n−1 = 2^s·d, yet move in step: all read the bits of n−1 from the top. With i bits
 * left a lane holds a^((n−1)/2^i), and it passes if that is 1 at i = s, or −1 at any 1 ≤ i ≤ s. Fermat's test
 * is the case s = 0.
 */
#pragma once

#include "table.h"

typedef struct {
    Lanes twos[MAX_GROUPS];
    Lanes passes[MAX_GROUPS];
    int most_twos;
} Chain;

static void chain_start(Chain *chain, const Block *block, const Lanes *exponent, bool strong) {
    for (EACH_GROUP(block))
        chain->twos[group] = chain->passes[group] = (Lanes){0};
    chain->most_twos = strong ? block_twos(block, chain->twos, exponent) : 0;
}

INLINE void compare_groups(Chain *restrict chain, const Block *block, int position, const Lanes *x,
                           const Lanes *one, const Lanes *minus_one, int limbs) {
    Lanes here = broadcast((uint64_t)position);
    for (EACH_GROUP(block)) {
        Lanes twos = chain->twos[group];
        chain->passes[group] |= is_zero(twos ^ here) & limbs_equal(x + at, one + at, limbs);
        if (position > 0)
            chain->passes[group] |= is_less(here, twos + 1) & limbs_equal(x + at, minus_one + at, limbs);
    }
}

OUTLINE void chain_look(Chain *chain, const Block *block, int position, const Lanes *x, const Lanes *one,
                        const Lanes *minus_one) {
#define LOOK(limbs) compare_groups(chain, block, position, x, one, minus_one, limbs)
    WITH_TINY_CONSTANT(LOOK, block->limbs)
#undef LOOK
}

/* Base 1/2 gives the verdicts of base 2, and needs no constants: the Montgomery form of a small negative
 * power of 2 is a plain power of 2. That may exceed 2n, but only while it is above √R, where it squares
 * exactly. */
static bool test_base_two(Numbers numbers, bool strong, uint8_t *verdicts) {
    enum { HEAD_BITS = LIMB_BITS >= 32 ? 5 : 4 }; /* 2^HEAD_BITS ≤ LIMB_BITS */
    Work work;
    if (!work_open(&work, numbers, numbers_max_bits(numbers), 5))
        return false;
    const Block *block = &work.block;
    int limbs = block->limbs;
    Lanes *exponent = work_values(&work, 1);
    Lanes *x = work_values(&work, 1);
    Lanes *plain = work_values(&work, 1);
    Lanes *one = work_values(&work, 1);
    Lanes *minus_one = work_values(&work, 1);
    while (work_next(&work)) {
        if (work.first == 0)
            block_set(block, one, 0);
        for (EACH_GROUP(block)) {
            for (int i = 0; i < limbs; i++)
                minus_one[at + i] = block->n[at + i] ^ one[at + i];
            limbs_offset(exponent + at, minus_one + at, LIMB_MASK, 1, limbs);
        }
        Chain chain;
        chain_start(&chain, block, minus_one, strong);
        int position = block_bits(block, block->n) - HEAD_BITS;
        if (position < chain.most_twos)
            position = chain.most_twos;
        for (EACH_GROUP(block)) {
            /* The exponent 1−n is in two's complement, so its head is these bits less 2^HEAD_BITS. */
            Lanes head = limbs_bits(exponent + at, limbs, position, HEAD_BITS);
            for (int i = 0; i < limbs; i++)
                x[at + i] = (Lanes){0};
            x[at + limbs - 1] = broadcast(UINT64_C(1) << (LIMB_BITS - (1 << HEAD_BITS))) << head;
        }
        for (int next = chain.most_twos; next >= 0; position = next--) {
            block_square(block, x, exponent, position, next, NULL);
            block_multiply(block, plain, x, one, NULL);
            chain_look(&chain, block, next, plain, one, minus_one);
        }
        verdicts_store(verdicts + work.first, chain.passes, block->count);
    }
    return true;
}

static int widest_bits(Numbers a, Numbers b, Numbers c) {
    int bits = numbers_max_bits(a);
    int b_bits = numbers_max_bits(b);
    int c_bits = numbers_max_bits(c);
    bits = bits > b_bits ? bits : b_bits;
    return bits > c_bits ? bits : c_bits;
}

static bool test_bases(Numbers moduli, Numbers numbers, Numbers bases, bool strong, uint8_t *verdicts) {
    Work work;
    Table table;
    if (!table_open(&table, &work, moduli, widest_bits(moduli, numbers, bases), 3))
        return false;
    const Block *block = &work.block;
    Lanes *exponent = work_values(&work, 1);
    Lanes *x = work_values(&work, 1);
    Lanes *minus_one = work_values(&work, 1);
    while (work_next(&work)) {
        table_fill(&table, &work, bases);
        block_negate(block, minus_one, table.powers);
        work_load(&work, exponent, numbers);
        block_set(block, x, 0);
        for (EACH_GROUP(block))
            limbs_subtract(exponent + at, exponent + at, x + at, block->limbs);
        Chain chain;
        chain_start(&chain, block, exponent, strong);
        table_raise(&table, block, x, exponent, chain.most_twos);
        for (int position = chain.most_twos; position >= 0; position--) {
            block_trim(block, x);
            chain_look(&chain, block, position, x, table.powers, minus_one);
            if (position > 0)
                table_advance(&table, block, x, exponent, position, position - 1);
        }
        for (EACH_GROUP(block))
            chain.passes[group] |=
                -limbs_are_zero(table.powers + table.stride + at, block->limbs) & BASE_VANISHES;
        verdicts_store(verdicts + work.first, chain.passes, block->count);
    }
    return true;
}

static bool powers(Numbers moduli, Numbers exponents, Numbers bases, Numbers results) {
    Work work;
    Table table;
    if (!table_open(&table, &work, moduli, widest_bits(moduli, exponents, bases), 2))
        return false;
    const Block *block = &work.block;
    Lanes *exponent = work_values(&work, 1);
    Lanes *x = work_values(&work, 1);
    while (work_next(&work)) {
        table_fill(&table, &work, bases);
        work_load(&work, exponent, exponents);
        table_raise(&table, block, x, exponent, 0);
        block_set(block, table.chosen, 0);
        block_multiply(block, x, x, table.chosen, NULL);
        block_trim(block, x);
        for (EACH_GROUP(block))
            limbs_store(numbers_slice(results, work.first + (size_t)group * LANE_COUNT, LANE_COUNT), x + at,
                        block->limbs);
    }
    return true;
}

/* Powers of any base, by fixed windows: lanes have different exponents, yet must move in step. */
#pragma once

#include "block.h"

enum { BLENDED_BITS = 3 };

/* The first 2^bits powers of each lane's base, in Montgomery form. */
typedef struct {
    int bits;
    size_t stride;
    Lanes *powers;
    Lanes *chosen;
} Table;

/* Opens the work too, with room for `values` more. A wider window saves products and costs a larger table. */
static bool table_open(Table *table, Work *work, Numbers moduli, int bits, size_t values) {
    table->bits = bits <= 48 ? 2 : bits <= 160 ? 3 : bits <= 640 ? 4 : 5;
    size_t entries = (size_t)1 << table->bits;
    if (!work_open(work, moduli, bits, entries + 1 + values))
        return false;
    table->stride = work->size;
    table->powers = work_values(work, entries);
    table->chosen = work_values(work, 1);
    return true;
}

static void table_fill(const Table *table, const Work *work, Numbers bases) {
    const Block *block = &work->block;
    Lanes *base = table->powers + table->stride;
    block_constants(block, table->powers, table->chosen);
    work_load(work, base, bases);
    block_multiply(block, base, base, table->chosen, NULL);
    block_trim(block, base);
    for (size_t power = 2; power < (size_t)1 << table->bits; power++) {
        Lanes *entry = table->powers + power * table->stride;
        block_multiply(block, entry, entry - table->stride, base, NULL);
    }
}

/* Halves the candidates with each bit of the digits, in all lanes at once. */
INLINE void blend_entries(Lanes *out, const Lanes *entries, size_t stride, Lanes digits, int bits,
                          int limbs) {
    for (Index i = 0; i < limbs; i++) {
        Lanes left[1 << BLENDED_BITS];
        UNROLLED
        for (size_t entry = 0; entry < (size_t)1 << bits; entry++)
            left[entry] = (entries + i)[entry * stride];
        UNROLLED
        for (int bit = 0; bit < bits; bit++) {
            UNROLLED
            for (int pair = 0; pair < 1 << (bits - bit - 1); pair++)
                left[pair] = choose(digits >> bit & 1, left[2 * pair + 1], left[2 * pair]);
        }
        out[i] = left[0];
    }
}

/* Lane by lane, which costs the same whatever the size of the table. */
INLINE void copy_entries(Lanes *out, const Lanes *entries, size_t stride, Lanes digits, int limbs) {
    const Lane *entry[LANE_COUNT];
    for (int lane = 0; lane < LANE_COUNT; lane++)
        entry[lane] = (const Lane *)(entries + ((Lane *)&digits)[lane] * stride) + lane;
    for (Index i = 0; i < limbs; i++)
        for (int lane = 0; lane < LANE_COUNT; lane++)
            ((Lane *)&out[i])[lane] = entry[lane][i * LANE_COUNT];
}

/* Takes for each lane the power that `width` bits of its exponent name. */
static void table_choose(const Table *table, const Block *block, Lanes *out, const Lanes *exponent,
                         int position, int width) {
    int limbs = block->limbs;
    for (EACH_GROUP(block)) {
        Lanes digits = limbs_bits(exponent + at, limbs, position, width);
#define BLEND(bits) blend_entries(out + at, table->powers + at, table->stride, digits, bits, limbs)
        if (LANE_COUNT > 1 && width <= BLENDED_BITS)
            WITH_CONSTANT(BLEND, width, BLENDED_BITS)
        else
            copy_entries(out + at, table->powers + at, table->stride, digits, limbs);
#undef BLEND
    }
}

/* Takes x on from the power with `from` bits of the exponent left to the one with `to` bits left. */
static void table_advance(const Table *table, const Block *block, Lanes *x, const Lanes *exponent, int from,
                          int to) {
    while (from > to) {
        int width = from - to < table->bits ? from - to : table->bits;
        from -= width;
        table_choose(table, block, table->chosen, exponent, from, width);
        block_square(block, x, NULL, width, 0, NULL);
        block_multiply(block, x, x, table->chosen, NULL);
    }
}

/* x = base^floor(exponent / 2^to) */
static void table_raise(const Table *table, const Block *block, Lanes *x, const Lanes *exponent, int to) {
    int from = block_bits(block, exponent) - table->bits;
    if (from < to)
        from = to;
    table_choose(table, block, x, exponent, from, table->bits);
    table_advance(table, block, x, exponent, from, to);
}

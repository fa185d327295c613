/* Montgomery products in doubles, with signed limbs. reals.h gives the units of size, K and ε.
 *
 * Finding the multiple of n limb by limb would leave the multiplier waiting. So the low L−2 limbs are folded
 * instead: limb i is dropped, and its product with M(j) ≡ B^−j (mod n) is added j columns higher. The limbs
 * of a pass all land on one column, which makes it a matrix times a vector, with no product waiting on
 * another. Only the last two columns are cleared in Montgomery's way, by q0 and q1, which join the last pass.
 *
 * Long moduli take the rows in pairs, by Winograd's identity, in 6 operations in place of 8:
 *
 *   x·a + y·b = (x + b)·(y + a) − x·y − a·b
 *
 * Σ x·y is the same in every column. Σ a·b depends on the modulus alone, and the columns start from minus it.
 *
 * Why it is exact, for limbs of size 1/2 and factors of size at most R/2. The slack covers every ε.
 *
 *   high   A column of a·b has L products of size B/4. One of a doubled square has at most L/2 of size B,
 *          counting its own square as a half. A pass has at most (L+1)/2 pairs of size B, or L products of
 *          size B/4. So every sum stays below K·B if L < 2K, or L+1 < 2K in pairs.
 *   low    A column takes at most 1/2 from each of its products, and the high halves of the column below.
 *          That is at most 3L/4 + 1/2 from a·b or a square. Folding adds 3/4 a row; or 3 a pair, of which 3/2
 *          is its product and 3/4 each correction. Carries add less than 1. In whatever order they are added,
 *          the total is below 3L/2 + 2, or 9L/4 + 3 in pairs, which must not pass 4K.
 *   value  M(j) is at most about n/2, so all folding adds less than L·n·R/B to a·b, and q0 and q1 add at most
 *          (1/2 + 1/B)·n·R. The result is thus within 0.51n of a·b/R. A chain of doubled squares stays
 *          below 2n in size. Adding n to a negative result gives what montgomery.h promises.
 */
#pragma once

#include "reals.h"

enum { MOST_LIMBS = (MAX_BITS + SPARE_BITS + LIMB_BITS - 1) / LIMB_BITS, K = 1 << (51 - LIMB_BITS) };
enum { IS_SHORT = MOST_LIMBS <= UNROLLED_LIMBS };

_Static_assert(MOST_LIMBS + !IS_SHORT < 2 * K, "high halves must be exact");
_Static_assert((IS_SHORT ? 6 : 9) * MOST_LIMBS + 12 <= 16 * K, "columns must be exact");

/* Columns that are summed side by side, which is also the zeros that pad an array. */
enum { STRIP = 4, WIDE_STRIP = 5 };

/* One group's share of the block's scratch memory. */
typedef struct {
    Index limbs;
    Index rows;     /* of M, in a full pass */
    Reals *inverse; /* −1/n mod B */
    Reals *n;
    Reals *u;      /* one factor, and then the result */
    Reals *v;      /* the other, or 2u or 4u for a square */
    Reals *t;      /* the columns */
    Reals *digits; /* the limbs being folded, then q0 and q1 */
    Reals *start;  /* of each column */
    Reals *matrix; /* M(rows) down to M(1), then n and B·n, with the rows of a pair interleaved */
} Space;

/* The matrix should stay in the first-level cache. */
INLINE Index folding_rows(Index limbs) {
    enum { CACHED = 18000 / sizeof(Reals), LEAST_ROWS = 8 };
    if (IS_SHORT)
        return limbs - 2;
    Index rows = (int)CACHED / (int)limbs < LEAST_ROWS ? LEAST_ROWS : (int)CACHED / (int)limbs;
    return (rows < limbs - 1 ? rows : limbs - 1) & ~1;
}

INLINE size_t groups_for(Index limbs) {
    return limbs <= 4 ? MAX_GROUPS : limbs <= 9 ? 4 : limbs <= 16 ? 2 : 1;
}

INLINE Index space_size(Index limbs, Index rows) {
    return (rows + 11) * limbs + 6 * STRIP;
}

INLINE Index scratch_size(Index limbs) {
    return space_size(limbs, folding_rows(limbs));
}

INLINE Space space_of(const Block *block, Index group, Index limbs) {
    Space s = {.limbs = limbs, .rows = IS_SHORT ? limbs - 2 : block->rows};
    s.inverse = (Reals *)block->t + group * space_size(limbs, s.rows);
    s.n = s.inverse + 1;
    s.u = s.n + limbs;
    s.v = s.u + limbs + STRIP;
    s.t = s.v + limbs + STRIP + 1;
    s.digits = s.t + 2 * limbs + STRIP;
    s.start = s.digits + limbs + 2;
    s.matrix = s.start + 2 * limbs + STRIP;
    return s;
}

INLINE Reals *entry(Space s, Index row, Index column) {
    return s.matrix + (row & ~1) * s.limbs + 2 * column + (row & 1);
}

/* Stores `count` columns, and returns what they pass up. */
INLINE Reals close_strip(Reals *t, const Sum *sums, Index count, Reals passed) {
    UNROLLED
    for (Index c = 0; c < count; c++) {
        t[c] = sums[c].low + passed;
        passed = sum_above(sums[c]);
    }
    return passed;
}

/* t = u·v for a short modulus. A square takes u[i]·v[j] for i < j, and half of u[i]·v[i]. */
INLINE void short_columns(Space s, bool is_square) {
    Reals passed = NOTHING;
    Index columns = 2 * s.limbs - 1;
    UNROLLED
    for (Index k = 0; k < columns; k += STRIP) {
        Sum sums[STRIP];
        UNROLLED
        for (Index c = 0; c < STRIP; c++)
            sums[c] = sum_start(NOTHING);
        UNROLLED
        for (Index i = 0; i < s.limbs; i++) {
            UNROLLED
            for (Index c = 0; c < STRIP; c++) {
                Index j = k + c - i;
                if (j < (is_square ? i : 0) || j >= s.limbs)
                    continue;
                if (is_square && i == j)
                    add_to(&sums[c], s.u[i], s.v[j] * 0.5);
                else if (i == 0 || j == s.limbs - 1) /* a column's first, which needs no addition */
                    add_to(&sums[c], s.u[i], s.v[j]);
                else
                    add_stored(&sums[c], s.u[i], &s.v[j]);
            }
        }
        passed = close_strip(s.t + k, sums, columns - k < STRIP ? columns - k : STRIP, passed);
    }
    s.t[columns] = passed;
}

/* Adds u·v[c] to column c, for first ≤ c < last. */
INLINE void add_strip(Sum *sums, Reals u, const Reals *v, Index first, Index last) {
    UNROLLED
    for (Index c = first; c < last; c++)
        add_stored(&sums[c], u, &v[c]);
}

/* The same for a long modulus, a strip of columns at a time. */
INLINE void long_columns(Reals *t, const Reals *start, const Reals *factors, Index limbs, bool is_square) {
    Reals passed = NOTHING;
    for (Index k = 0; k < 2 * limbs; k += STRIP) {
        Sum sums[STRIP];
        UNROLLED
        for (Index c = 0; c < STRIP; c++)
            sums[c] = sum_start(start[k + c]);
        Index first = k < limbs ? 0 : k - limbs + 1;
        const Reals *u = factors + first, *v = factors + limbs + STRIP + k - first;
        const Reals *end = factors + (is_square ? k / 2 : k + STRIP < limbs ? k + STRIP : limbs);
        if (first > 0 && u + STRIP - 1 <= end) {
            UNROLLED
            for (Index c = 1; c < STRIP; c++)
                add_strip(sums, *u++, v--, 0, c);
        }
        while (u < end)
            add_strip(sums, *u++, v--, 0, STRIP);
        if (is_square) {
            UNROLLED
            for (Index c = 0; c < STRIP; c += 2) {
                add_to(&sums[c], *u, v[c] * 0.5);
                add_strip(sums, *u++, v--, c + 1, STRIP);
            }
        }
        passed = close_strip(t + k, sums, STRIP, passed);
    }
}

OUTLINE void square_columns(Reals *t, const Reals *start, const Reals *factors, Index limbs) {
    long_columns(t, start, factors, limbs, true);
}

OUTLINE void product_columns(Reals *t, const Reals *start, const Reals *factors, Index limbs) {
    long_columns(t, start, factors, limbs, false);
}

/* Some rows of the matrix, with their digits. */
typedef struct {
    Index first;
    Index last;
} Rows;

/* Adds pairs of rows, `stride` apart, times their digits to `count` columns. Returns what those pass up. */
INLINE Reals fold_strip(Reals *t, const Reals *pair, Index stride, const Reals *digits, const Reals *end,
                        Index count, Reals passed, Reals offset) {
    Sum sums[WIDE_STRIP];
    UNROLLED
    for (Index c = 0; c < count; c++)
        sums[c] = sum_start(t[c]);
    do {
        Reals x = digits[0], y = digits[1];
        UNROLLED
        for (Index c = 0; c < count; c++)
            add_pair(&sums[c], x, pair + 2 * c, y);
        pair += stride;
    } while ((digits += 2) < end);
    UNROLLED
    for (Index c = 0; c < count; c++) {
        t[c] = sums[c].low + passed;
        passed = fused(sums[c].high, all(1 / RADIX), offset);
    }
    return passed;
}

/* The same for any count of columns, less `own`. That has size below 3K/4, so the offset is exact. */
OUTLINE void fold_pairs(Reals *t, const Reals *pair, Index stride, const Reals *digits, const Reals *end,
                        Index count, Reals own_high, Reals own_low) {
    Reals passed = -own_low, offset = fused(own_high, all(-1 / RADIX), passed);
    for (; count >= WIDE_STRIP; count -= WIDE_STRIP, t += WIDE_STRIP, pair += 2 * WIDE_STRIP)
        passed = fold_strip(t, pair, stride, digits, end, WIDE_STRIP, passed, offset);
#define REST(count) passed = fold_strip(t, pair, stride, digits, end, count, passed, offset)
    WITH_CONSTANT(REST, count, WIDE_STRIP - 1)
#undef REST
    t[count] += passed + own_low;
}

/* Adds these rows times their digits to the columns from `column` to `end`. `own` is their Σ x·y. */
INLINE void fold(Space s, Reals *t, Rows rows, Sum own, Index column, Index end) {
    if (!IS_SHORT) {
        fold_pairs(t + column, entry(s, rows.first, column), 2 * s.limbs, s.digits + rows.first,
                   s.digits + rows.last, end - column, own.high, own.low);
        return;
    }
    Sum sums[UNROLLED_LIMBS];
    UNROLLED
    for (Index c = column; c < end; c++)
        sums[c] = sum_start(t[c]);
    UNROLLED
    for (Index row = rows.first; row < rows.last; row++) {
        UNROLLED
        for (Index c = column; c < end; c++)
            add_stored(&sums[c], s.digits[row], entry(s, row, c));
    }
    t[end] += close_strip(t + column, sums + column, end - column, NOTHING);
}

INLINE Sum add_own_products(Sum own, Space s, Rows rows) {
    for (Index row = rows.first; !IS_SHORT && row < rows.last; row += 2)
        add_to(&own, s.digits[row], s.digits[row + 1]);
    return own;
}

/* Folds all passes, but of the last only the two columns that q0 and q1 clear. Returns that pass's Σ x·y. An
 * odd count of limbs starts from the zero below t. A blank run has digits of 0. */
INLINE Sum fold_low(Space s, bool blank) {
    Index left = IS_SHORT ? s.rows : (s.limbs - 1) & ~1;
    Rows rows = {0, s.rows};
    if (left > s.rows)
        rows.first = s.rows - 1 - (int)(left - 1) % (int)s.rows;
    for (;; rows.first = 0) {
        Index count = rows.last - rows.first;
        left -= count;
        Reals *t = s.t + s.limbs - 2 - left;
        if (!blank)
            t[0] += balance(s.digits + rows.first, t - count, count);
        Sum own = add_own_products(sum_start(NOTHING), s, rows);
        if (left == 0) {
            fold(s, t, rows, own, 0, 2);
            return own;
        }
        fold(s, t, rows, own, 0, s.limbs);
    }
}

INLINE void clear_two_columns(Space s) {
    Reals *t = s.t + s.limbs - 2, *q = s.digits + s.rows;
    Reals carry = clear_column(t[0], s.n[0], *s.inverse, &q[0]);
    Sum next = sum_start(t[1] + carry);
    add_to(&next, q[0], s.n[1]);
    t[2] += sum_above(next) + clear_column(next.low, s.n[0], *s.inverse, &q[1]);
}

INLINE void fold_high(Space s, Sum own) {
    Reals *t = s.t + s.limbs - 2;
    own = add_own_products(own, s, (Rows){s.rows, s.rows + 2});
    fold(s, t, (Rows){0, s.rows + 2}, own, 2, s.limbs);
    Sum top = sum_start(t[s.limbs]);
    add_to(&top, s.digits[s.rows + 1], s.n[s.limbs - 1]);
    t[s.limbs] = top.low;
    t[s.limbs + 1] += sum_above(top);
}

/* Makes each group's matrix, and the columns' starts. */
OUTLINE void block_prepare(Block *block) {
    Index limbs = block->limbs;
    block->rows = (int)folding_rows(limbs);
    memset(block->t, 0, (size_t)(block->groups * scratch_size(limbs)) * sizeof(Reals));
    for (Index group = 0; group < block->groups; group++) {
        Space s = space_of(block, group, limbs);
        to_reals(s.n, block->n + group * limbs, limbs);
        *s.inverse = to_real(block->inverse[group]);
        *s.inverse -= excess_of(*s.inverse);
        s.u[0] = all(1);
        for (Index row = s.rows - 1; row >= 0; row--) {
            Reals q, passed = clear_column(s.u[0], s.n[0], *s.inverse, &q);
            for (Index i = 1; i < limbs; i++) {
                Sum sum = sum_start(s.u[i] + passed);
                add_to(&sum, q, s.n[i]);
                s.u[i - 1] = sum.low;
                passed = sum_above(sum);
            }
            s.u[limbs - 1] = passed;
            balance_whole(s.u, s.u, limbs);
            for (Index i = 0; i < limbs; i++)
                *entry(s, row, i) = s.u[i];
        }
        for (Index i = 2; i < limbs; i++) {
            *entry(s, s.rows, i) = s.n[i];
            *entry(s, s.rows + 1, i) = s.n[i - 1];
        }
        if (!IS_SHORT) {
            fold_high(s, fold_low(s, true));
            for (Index k = 0; k < 2 * limbs; k++)
                s.start[k] = -s.t[k];
        }
    }
}

/* u = u·v/R in every group. The groups take each stage in turn, each in the others' waits. */
INLINE void fold_products(const Block *restrict block, bool is_square, Index limbs) {
    Index groups = block->groups;
    Sum own[MAX_GROUPS];
    for (Index group = 0; group < groups; group++) {
        Space s = space_of(block, group, limbs);
        if (IS_SHORT)
            short_columns(s, is_square);
        else
            (is_square ? square_columns : product_columns)(s.t, s.start, s.u, limbs);
    }
    for (Index group = 0; group < groups; group++)
        own[group] = limbs > 2 ? fold_low(space_of(block, group, limbs), false) : sum_start(NOTHING);
    for (Index group = 0; group < groups; group++)
        clear_two_columns(space_of(block, group, limbs));
    for (Index group = 0; group < groups; group++)
        fold_high(space_of(block, group, limbs), own[group]);
    for (Index group = 0; group < groups; group++) {
        Space s = space_of(block, group, limbs);
        balance_whole(s.u, s.t + limbs, limbs);
    }
}

/* out = u + addend, plus n where u is negative. The first sweep finds u + R, whose carry out gives the sign.
 */
INLINE void store_results(const Block *restrict block, Lanes *out, const Lanes *addend, Index limbs) {
    for (Index group = 0, at = 0; group < block->groups; group++, at += limbs) {
        const Reals *u = space_of(block, group, limbs).u;
        Lanes carry = broadcast(1);
        for (Index i = 0; i < limbs; i++) {
            carry += (Lanes)(u[i] + (0x1p52 + RADIX - 1)) - (Lanes)all(0x1p52);
            out[at + i] = (carry & LIMB_MASK) + (addend ? addend[at + i] : (Lanes){0});
            carry >>= LIMB_BITS;
        }
        limbs_combine(out + at, out + at, block->n + at, carry - 1, 0, (int)limbs);
    }
}

INLINE void multiply_groups(const Block *restrict block, Lanes *out, const Lanes *a, const Lanes *b,
                            const Lanes *addend, Index limbs, bool is_short) {
    (void)is_short;
    for (Index group = 0; group < block->groups; group++) {
        Space s = space_of(block, group, limbs);
        to_reals(s.u, a + group * limbs, limbs);
        to_reals(s.v, b + group * limbs, limbs);
    }
    fold_products(block, false, limbs);
    store_results(block, out, addend, limbs);
}

INLINE void square_groups(const Block *restrict block, Lanes *x, const Lanes *doublings, int from, int last,
                          const Lanes *addend, Index limbs, bool is_short) {
    (void)is_short;
    for (Index group = 0; group < block->groups; group++)
        to_reals(space_of(block, group, limbs).u, x + group * limbs, limbs);
    for (int position = from - 1; position >= last; position--) {
        for (Index group = 0; group < block->groups; group++) {
            Space s = space_of(block, group, limbs);
            Lanes shift =
                doublings ? limbs_bits(doublings + group * limbs, (int)limbs, position, 1) : (Lanes){0};
            Reals scale = (Reals)((Lanes)all(2) + (shift << 52));
            SOMEWHAT_UNROLLED
            for (Index i = 0; i < limbs; i++)
                s.v[i] = s.u[i] * scale;
        }
        fold_products(block, true, limbs);
    }
    store_results(block, x, addend, limbs);
}

/* Montgomery products with half the multiplications, for long moduli on IFMA, where additions are nearly
 * free. With d[i] = u[i]·v[i], two products of limbs become one:
 *
 *   u[i]·v[j] + u[j]·v[i] = (u[i] + u[j])·(v[i] + v[j]) − d[i] − d[j]
 *
 * Summed over a column, the d terms are a difference of prefix sums, plus 2·d[i] in column 2i. This serves
 * a·b, and q·n, where q is the multiple of n that clears the low columns. Limb 0 stays unpaired, because q[j]
 * is known only once column j is complete. Limbs have a bit to spare for the sums, and columns may be
 * negative.
 *
 * The other limbs form blocks of TILE. Two blocks make a tile, which feeds 2·TILE−1 columns. Those stay in
 * registers while the sweep moves up a block at a time, so a column is never stored, and there are always
 * enough independent sums to keep the multiplier busy.
 */
#pragma once

/* Four is the most whose sums and factors fit 32 registers. It also suits 1,024 bits and its multiples. */
#define TILE 4
#define LEAST_LIMBS (1 + TILE)
#define LIMB_STEP TILE
#define UNROLLED_LIMBS 1

#include "montgomery.h"

typedef int64_t SignedLanes __attribute__((vector_size(sizeof(Lanes))));

/* For a square, v is u. The symmetric half of its products needs no pairing, and takes its rows doubled. */
typedef struct {
    const Lanes *u;
    const Lanes *v;
    bool is_square;
} Factors;

typedef struct {
    Sum column[2 * TILE];
    Lanes passed;    /* up from the latest closed column */
    Sum diagonal;    /* Σ d[i] so far */
    Lanes prefix;    /* the latest column of Σ d[i]·B^i, for i ≥ 1 */
    Lanes *prefixes; /* all of them */
    Lanes *q;
} Sweep;

INLINE Lanes signed_carry(Lanes column) {
    return (Lanes)((SignedLanes)column >> LIMB_BITS);
}

INLINE void add_to(Sum *sum, Lanes a, Lanes b) {
    *sum = sum_add_product(*sum, a, b);
}

/* A block of limbs, in registers. */
typedef struct {
    Lanes u[TILE];
    Lanes v[TILE];
} Rows;

INLINE Rows load_rows(Factors factors, Index first) {
    Rows rows;
    UNROLLED
    for (Index r = 0; r < TILE; r++) {
        rows.u[r] = factors.u[first + r];
        rows.v[r] = factors.is_square ? rows.u[r] + rows.u[r] : factors.v[first + r];
    }
    return rows;
}

/* Limb c of one block meets the rows of another or, on the diagonal, those of its own up to itself. */
INLINE void add_strip(Sweep *sweep, const Rows *rows, Index c, Lanes u, Lanes v, bool is_square,
                      bool diagonal) {
    Index count = diagonal ? c : TILE;
    UNROLLED
    for (Index r = 0; r < count; r++) {
        if (is_square)
            add_to(&sweep->column[1 + r + c], rows->v[r], u);
        else
            add_to(&sweep->column[1 + r + c], rows->u[r] + u, rows->v[r] + v);
    }
    if (diagonal)
        add_to(&sweep->column[1 + 2 * c], u, is_square ? u : v + v);
}

/* Adds the tiles of the blocks that start at limbs i and j, and of all that lie evenly between them. */
INLINE void add_tiles(Sweep *sweep, Factors factors, Index i, Index j) {
    for (; i < j; i += TILE, j -= TILE) {
        Rows rows = load_rows(factors, i);
        UNROLLED
        for (Index c = 0; c < TILE; c++)
            add_strip(sweep, &rows, c, factors.u[j + c], factors.v[j + c], factors.is_square, false);
    }
    if (i == j) {
        Rows rows = load_rows(factors, i);
        UNROLLED
        for (Index c = 0; c < TILE; c++)
            add_strip(sweep, &rows, c, rows.u[c], factors.v[i + c], factors.is_square, true);
    }
}

/* Returns the limb of q that clears a complete column. */
INLINE Lanes clear_column(Sweep *sweep, Sum sum, Reduction to) {
    Lanes column = sum_here(sum) - sweep->prefix + sweep->passed;
    Lanes q = low_product(column, *to.inverse);
    sweep->passed = add_high_product(sum_above(sum) + signed_carry(column + LIMB_MASK), q, to.n[0]);
    return q;
}

/* Finds the block of q that starts at limb `first`, and adds its tile with the lowest block as it goes. */
INLINE void clear_block(Sweep *sweep, Reduction to, Factors factors, Index first, bool lowest) {
    Lanes *q = sweep->q;
    Rows rows;
    if (!lowest)
        rows = load_rows((Factors){q, to.n, false}, 1);
    UNROLLED
    for (Index c = 0; c < TILE; c++) {
        add_to(&sweep->column[c], factors.is_square ? factors.u[0] + factors.u[0] : factors.v[0],
               factors.u[first + c]);
        if (!factors.is_square)
            add_to(&sweep->column[c], factors.u[0], factors.v[first + c]);
        add_to(&sweep->column[c], q[0], to.n[first + c]);
    }
    UNROLLED
    for (Index c = 0; c < TILE; c++) {
        Index j = first + c;
        Lanes n = to.n[j];
        Lanes digit = q[j] = clear_column(sweep, sweep->column[c], to);
        if (lowest)
            rows.u[c] = digit, rows.v[c] = n;
        Lanes above = sum_above(sweep->diagonal);
        if (!factors.is_square)
            add_to(&sweep->diagonal, factors.u[j], factors.v[j]);
        add_to(&sweep->diagonal, digit, n);
        sweep->prefixes[j] = sweep->prefix = sum_here(sweep->diagonal) + above;
        add_strip(sweep, &rows, c, digit, n, false, lowest);
    }
}

INLINE void move_up(Sweep *sweep) {
    UNROLLED
    for (Index c = 0; c < TILE; c++) {
        sweep->column[c] = sweep->column[TILE + c];
        sweep->column[TILE + c] = sum_start((Lanes){0});
    }
}

/* A limb of the result is stored only after the last use of that limb of the factors. */
INLINE void paired_product(Lanes *scratch, Reduction to, Factors factors, Lanes shift, const Lanes *addend,
                           Index limbs) {
    Sweep sweep = {.q = scratch, .prefixes = scratch + limbs};
    Factors multiple = {sweep.q, to.n, false};
    Sum lowest = sum_start((Lanes){0});
    add_to(&lowest, factors.u[0], factors.is_square ? factors.u[0] : factors.v[0]);
    sweep.q[0] = clear_column(&sweep, lowest, to);
    add_tiles(&sweep, factors, 1, 1);
    clear_block(&sweep, to, factors, 1, true);
    for (Index first = 1 + TILE; first < limbs; first += TILE) {
        move_up(&sweep);
        add_tiles(&sweep, factors, 1, first);
        add_tiles(&sweep, multiple, 1 + TILE, first - TILE);
        clear_block(&sweep, to, factors, first, false);
    }
    /* Column L + i lacks the whole sum less prefix i, except that column L lacks only the last prefix. */
    Lanes whole = sum_here(sweep.diagonal) + sum_above(sweep.diagonal);
    sweep.prefixes[0] = whole - sweep.prefix;
    Lanes carry = {0};
    for (Index first = 0; first < limbs - 1; first += TILE) {
        move_up(&sweep);
        add_tiles(&sweep, factors, first + 1 + TILE, limbs - TILE);
        add_tiles(&sweep, multiple, first + 1 + TILE, limbs - TILE);
        UNROLLED
        for (Index c = 0; c < TILE; c++) {
            Index i = first + c;
            Lanes column = sum_here(sweep.column[c]) + (sweep.prefixes[i] - whole) + sweep.passed;
            sweep.passed = sum_above(sweep.column[c]);
            if (factors.is_square)
                column <<= shift;
            if (addend)
                column += addend[i];
            carry += column;
            to.out[i] = carry & LIMB_MASK;
            carry = signed_carry(carry);
        }
    }
    Lanes top = (sweep.prefixes[limbs - 1] - whole + sweep.passed) << shift;
    to.out[limbs - 1] = (top + carry + (addend ? addend[limbs - 1] : (Lanes){0})) & LIMB_MASK;
}

OUTLINE void multiply_long(Lanes *restrict scratch, Reduction to, const Lanes *a, const Lanes *b,
                           const Lanes *addend, Index limbs) {
    paired_product(scratch, to, (Factors){a, b, false}, (Lanes){0}, addend, limbs);
}

OUTLINE void square_long(Lanes *restrict scratch, Reduction to, const Lanes *x, Lanes shift,
                         const Lanes *addend, Index limbs) {
    paired_product(scratch, to, (Factors){x, x, true}, shift, addend, limbs);
}

INLINE void group_multiply(Lanes *scratch, Reduction to, const Lanes *a, const Lanes *b, const Lanes *addend,
                           Index limbs, bool is_short) {
    (void)is_short;
    multiply_long(scratch, to, a, b, addend, limbs);
}

INLINE void group_square(Lanes *scratch, Reduction to, const Lanes *x, Lanes shift, const Lanes *addend,
                         Index limbs, bool is_short) {
    (void)is_short;
    square_long(scratch, to, x, shift, addend, limbs);
}

/* Montgomery products on one vector of moduli, made from the passes of montgomery.h. */
#pragma once

#include "montgomery.h"

/* The first pass takes the rows that do not make up a full one. */
INLINE Index first_rows(Index limbs) {
    return (Index)((size_t)(limbs - 1) % ROWS) + 1;
}

OUTLINE void multiply_long(Lanes *restrict t, const Lanes *a, const Lanes *b, Index limbs) {
    Index i = first_rows(limbs);
#define PASS(rows) multiply_pass(t, a, rows, b, limbs, true)
    WITH_CONSTANT(PASS, i, ROWS)
#undef PASS
    for (; i < limbs; i += ROWS)
        multiply_pass(t + i, a + i, ROWS, b, limbs, false);
}

OUTLINE void square_long(Lanes *restrict t, const Lanes *a, Lanes shift, Index limbs) {
    Index i = first_rows(limbs);
#define PASS(rows) square_pass(t, a, rows, limbs, shift, true, false)
    WITH_CONSTANT(PASS, i, ROWS)
#undef PASS
    for (; i + ROWS < limbs; i += ROWS)
        square_pass(t + 2 * i, a + i, ROWS, limbs - i, shift, false, false);
    square_pass(t + 2 * i, a + i, ROWS, ROWS, shift, false, true);
}

OUTLINE void reduce_long(Lanes *restrict t, Lanes *out, const Lanes *n, const Lanes *inverse, Index limbs) {
    Reduction to = {out, n, inverse};
    Index i = first_rows(limbs);
#define PASS(rows) reduce_pass(t, to, rows, limbs, false)
    WITH_CONSTANT(PASS, i, ROWS)
#undef PASS
    for (; i + ROWS < limbs; i += ROWS)
        reduce_pass(t + i, to, ROWS, limbs, false);
    reduce_pass(t + i, to, ROWS, limbs, true);
}

INLINE void add_to_columns(Lanes *t, const Lanes *addend, Index limbs) {
    if (addend)
        for (Index i = 0; i < limbs; i++)
            t[limbs + i] += addend[i];
}

/* A short product is one pass, and its columns stay in registers. */
INLINE void group_multiply(Lanes *scratch, Reduction to, const Lanes *a, const Lanes *b, const Lanes *addend,
                           Index limbs, bool is_short) {
    if (is_short) {
        Lanes t[2 * UNROLLED_LIMBS];
        multiply_pass(t, a, limbs, b, limbs, true);
        add_to_columns(t, addend, limbs);
        reduce_pass(t, to, limbs, limbs, true);
    } else {
        multiply_long(scratch, a, b, limbs);
        add_to_columns(scratch, addend, limbs);
        reduce_long(scratch, to.out, to.n, to.inverse, limbs);
    }
}

INLINE void group_square(Lanes *scratch, Reduction to, const Lanes *x, Lanes shift, const Lanes *addend,
                         Index limbs, bool is_short) {
    if (is_short) {
        Lanes t[2 * UNROLLED_LIMBS];
        square_pass(t, x, limbs, limbs, shift, true, true);
        add_to_columns(t, addend, limbs);
        reduce_pass(t, to, limbs, limbs, true);
    } else {
        square_long(scratch, x, shift, limbs);
        add_to_columns(scratch, addend, limbs);
        reduce_long(scratch, to.out, to.n, to.inverse, limbs);
    }
}

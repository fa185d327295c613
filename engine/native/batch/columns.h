/* Montgomery products for one lane and long moduli: a column at a time, as in fused.h, with the limbs paired
 * as in paired.h. Sums of 128 bits may wrap on the way, but a whole column is below 3L·B², and so is exact.
 */
#pragma once

#include "montgomery.h"

/* All that a column needs of one index, so that two pointers reach it. For a square, b is twice a, or four
 * times for a doubled square. */
typedef struct __attribute__((may_alias)) {
    Lanes a, b, q, n;
    Wide diagonal; /* the d of paired.h, for both pairs */
} Place;

INLINE Sum add_pair(Sum sum, const Place *low, const Place *high, bool is_square) {
    sum = is_square ? sum_add_product(sum, low->a, high->b)
                    : sum_add_product(sum, low->a + high->a, low->b + high->b);
    return sum_add_product(sum, low->q + high->q, low->n + high->n);
}

/* Adds the products of the places from `first` to `last`, whose indexes add up to the column's. The jump into
 * straight-line code is foreseen far better than the end of a loop whose length keeps changing. */
INLINE Sum add_pairs(Sum sum, const Place *first, const Place *last, Index count, bool is_square) {
    enum { STRAIGHT = 16 };
    Index pairs = count >> 1;
    if (count & 1) {
        const Place *middle = first + pairs;
        sum += 2 * middle->diagonal;
        if (is_square)
            sum = sum_add_product(sum, middle->a, middle->b >> 1);
    }
    for (; pairs > STRAIGHT; pairs -= 4, first += 4, last -= 4) {
        UNROLLED
        for (Index i = 0; i < 4; i++)
            sum = add_pair(sum, first + i, last - i, is_square);
    }
#define PAIR(count)                                                                                          \
    case count:                                                                                              \
        sum = add_pair(sum, first + (count - 1), last - (count - 1), is_square);                             \
        __attribute__((fallthrough))
    switch (pairs) {
        PAIR(16);
        PAIR(15);
        PAIR(14);
        PAIR(13);
        PAIR(12);
        PAIR(11);
        PAIR(10);
        PAIR(9);
        PAIR(8);
        PAIR(7);
        PAIR(6);
        PAIR(5);
        PAIR(4);
        PAIR(3);
        PAIR(2);
        PAIR(1);
    default:
        break;
    }
#undef PAIR
    return sum;
}

/* Stores the limb of q that clears a complete column, and returns the carry. */
INLINE Sum clear_column(Sum sum, Place *place, Reduction to) {
    place->q = low_product((Lanes)sum, *to.inverse);
    return sum_add_product(sum, place->q, to.n[0]) >> LIMB_BITS;
}

INLINE void column_product(Place *places, Reduction to, const Lanes *addend, Index limbs, bool is_square) {
    Sum carry = clear_column(sum_add_product(0, places->a, places->b >> is_square), places, to);
    Sum window = 0; /* the diagonals of the places that pair in this column */
    for (Index k = 1; k < limbs; k++) {
        Place *place = places + k;
        Sum sum = sum_add_product(sum_add_product(-window, places->a, place->b), places->q, place->n);
        if (!is_square)
            sum = sum_add_product(sum, places->b, place->a);
        carry = clear_column(add_pairs(sum, places + 1, place - 1, k - 1, is_square) + carry, place, to);
        place->diagonal = sum_add_product(is_square ? 0 : (Wide)place->a * place->b, place->q, place->n);
        window += place->diagonal;
    }
    for (Index i = 1; i < limbs; i++) {
        carry += add_pairs((addend ? addend[i - 1] : 0) - window, places + i, places + limbs - 1, limbs - i,
                           is_square);
        window -= places[i].diagonal;
        to.out[i - 1] = sum_here(carry);
        carry >>= LIMB_BITS;
    }
    to.out[limbs - 1] = (Lanes)carry + (addend ? addend[limbs - 1] : 0);
}

OUTLINE void multiply_long(Place *places, Reduction to, const Lanes *a, const Lanes *b, const Lanes *addend,
                           Index limbs) {
    for (Index i = 0; i < limbs; i++)
        places[i].a = a[i], places[i].b = b[i], places[i].n = to.n[i];
    column_product(places, to, addend, limbs, false);
}

OUTLINE void square_long(Place *places, Reduction to, const Lanes *x, Lanes shift, const Lanes *addend,
                         Index limbs) {
    for (Index i = 0; i < limbs; i++)
        places[i].a = x[i], places[i].b = x[i] << (shift + 1), places[i].n = to.n[i];
    column_product(places, to, addend, limbs, true);
}

INLINE void group_multiply(Lanes *scratch, Reduction to, const Lanes *a, const Lanes *b, const Lanes *addend,
                           Index limbs, bool is_short) {
    (void)is_short;
    multiply_long((Place *)scratch, to, a, b, addend, limbs);
}

INLINE void group_square(Lanes *scratch, Reduction to, const Lanes *x, Lanes shift, const Lanes *addend,
                         Index limbs, bool is_short) {
    (void)is_short;
    square_long((Place *)scratch, to, x, shift, addend, limbs);
}

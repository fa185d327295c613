/* Modular arithmetic on a batch of primes, in doubles. The loops are plain C without branches: each roots_*.c
 * includes this file, and the compiler turns it into that instruction set's vectors. */
#include <math.h>

#include "batch.h"

enum { DIGIT_BYTES = LOW_BYTES };

static const double DIGIT_BASE = 0x1p24;
static const double HALF_BASE = 0x1p14;
static const double ROUNDER = 0x1.8p52; /* A sum with this has no bits below the point. */

/* Wherever the result has to be exact the product is exact too, so fusing changes only the speed. */
static inline double multiply_add(double a, double b, double c) {
#if defined(__FMA__) || defined(__ARM_FEATURE_FMA)
    return fma(a, b, c);
#else
    return a * b + c;
#endif
}

static inline double nearest_to_product(double a, double b) {
    return multiply_add(a, b, ROUNDER) - ROUNDER;
}

/* x modulo the k-th prime p, within 0.51 p of zero. It needs |x| + p <= 2^53 and |x| / p <= 2^40. */
static inline double reduce(const Batch *batch, size_t k, double x) {
    return multiply_add(-nearest_to_product(x, batch->reciprocals[k]), batch->primes[k], x);
}

/* A product of two residues may have 56 bits, so one of them goes in by halves. */
static inline double multiply(const Batch *batch, size_t k, double a, double b) {
    double high = nearest_to_product(b, 1 / HALF_BASE);
    double low = multiply_add(-high, HALF_BASE, b);
    return reduce(batch, k, multiply_add(reduce(batch, k, a * high), HALF_BASE, a * low));
}

static double digit_of(Natural number, size_t index) {
    uint32_t digit = 0;
    for (size_t byte = (index + 1) * DIGIT_BYTES; byte-- > index * DIGIT_BYTES;)
        digit = digit << 8 | (byte < number.size ? number.bytes[byte] : 0);
    return digit;
}

/* Sets `roots` to the number's residues, by Horner's rule. A pattern's starts differ only in the last digit.
 */
static void take_residues(Batch *batch, Natural number, bool same_upper) {
    size_t count = batch->count;
    if (!same_upper) {
        for (size_t k = 0; k < count; k++)
            batch->upper[k] = 0;
        for (size_t index = (number.size + DIGIT_BYTES - 1) / DIGIT_BYTES; index-- > 1;) {
            double digit = digit_of(number, index);
            for (size_t k = 0; k < count; k++)
                batch->upper[k] = reduce(batch, k, multiply_add(batch->upper[k], DIGIT_BASE, digit));
        }
    }
    double digit = digit_of(number, 0);
    for (size_t k = 0; k < count; k++)
        batch->roots[k] = reduce(batch, k, multiply_add(batch->upper[k], DIGIT_BASE, digit));
}

/* The nearest quotient, or 0 for a divisor of 0, so that a finished lane waits for the others. A test for 0
 * would keep the compiler from using vectors; the tiny term vanishes beside any other square. */
static inline double quotient(double dividend, double divisor) {
    return dividend * divisor / multiply_add(divisor, divisor, 0x1p-100) + ROUNDER - ROUNDER;
}

/* Two steps of Euclid's algorithm on a = x * s and b = y * s modulo p. True while some lane has more to do.
 */
static bool euclid_steps(size_t count, double *restrict a, double *restrict b, double *restrict x,
                         double *restrict y) {
    int32_t unfinished = 0;
    for (size_t k = 0; k < count; k++) {
        double q = quotient(a[k], b[k]);
        a[k] = multiply_add(-q, b[k], a[k]);
        x[k] = multiply_add(-q, y[k], x[k]);
        q = quotient(b[k], a[k]);
        b[k] = multiply_add(-q, a[k], b[k]);
        y[k] = multiply_add(-q, x[k], y[k]);
        unfinished |= ((int32_t)a[k] != 0) & ((int32_t)b[k] != 0);
    }
    return unfinished != 0;
}

static void set_primes(Batch *batch) {
    size_t count = batch->count;
    for (size_t k = 0; k < count; k++) {
        batch->primes[k] = batch->strides[k];
        batch->reciprocals[k] = 1 / batch->primes[k];
    }
}

static void set_step(Batch *batch, Natural step, uint32_t wheel) {
    size_t count = batch->count;
    double *a = batch->scratch[0], *b = batch->scratch[1], *x = batch->scratch[2], *y = batch->scratch[3];
    take_residues(batch, step, false);
    for (size_t k = 0; k < count; k++) {
        a[k] = batch->primes[k];
        b[k] = reduce(batch, k, batch->roots[k] * wheel);
        x[k] = 0;
        y[k] = 1;
    }
    while (euclid_steps(count, a, b, x, y))
        continue;
    for (size_t k = 0; k < count; k++) {
        /* One of a and b is now 0. The other is 1 or -1, or else p, and then x is still 0. */
        double inverse = x[k] * a[k] + y[k] * b[k];
        batch->per_start[k] = reduce(batch, k, -inverse);
        batch->per_class[k] = multiply(batch, k, batch->per_start[k], batch->roots[k]);
        batch->exile[k] = (int32_t)inverse == 0 ? NOWHERE : 0;
    }
}

/* start + step * (class + wheel * turn) = 0 where turn = start * per_start + class * per_class. */
static void set_start(Batch *batch, Natural start, bool same_upper) {
    size_t count = batch->count;
    take_residues(batch, start, same_upper);
    for (size_t k = 0; k < count; k++)
        batch->roots[k] = multiply(batch, k, batch->roots[k], batch->per_start[k]);
}

static bool place(Batch *batch, uint32_t class, int32_t turns) {
    size_t count = batch->count;
    int32_t inside = 0;
    for (size_t k = 0; k < count; k++) {
        int32_t turn = (int32_t)reduce(batch, k, multiply_add(batch->per_class[k], class, batch->roots[k]));
        int32_t stride = batch->strides[k];
        turn += (turn < 0 ? stride : 0) + batch->exile[k];
        batch->places[k] = turn;
        inside |= turn < turns;
    }
    return inside;
}

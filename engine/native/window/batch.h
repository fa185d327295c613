/* A batch of sieving primes, and the arithmetic that finds where each one first strikes a row. */
#pragma once

#include "window.h"

/* NOWHERE lies past the end of any row, and a prime can still be added to it within 31 bits. */
enum { BATCH_PRIMES = 1024, NOWHERE = 1 << 30 };

/* Residues are whole numbers in doubles, between about -p/2 and p/2. */
typedef struct {
    _Alignas(64) double primes[BATCH_PRIMES];
    double reciprocals[BATCH_PRIMES];
    double per_start[BATCH_PRIMES]; /* -1 / (step * wheel) */
    double per_class[BATCH_PRIMES]; /* -1 / wheel */
    double roots[BATCH_PRIMES];     /* The turn on which the prime divides the member of class 0. */
    double scratch[4][BATCH_PRIMES];
    int32_t exile[BATCH_PRIMES]; /* NOWHERE for a prime that divides step * wheel, and otherwise 0. */
    int32_t strides[BATCH_PRIMES];
    int32_t places[BATCH_PRIMES];
    size_t count;
} Batch;

/* Each step needs the ones before it. */
typedef struct {
    void (*set_primes)(Batch *batch); /* From `strides` and `count`. */
    void (*set_step)(Batch *batch, Natural step, uint32_t wheel);
    void (*set_start)(Batch *batch, Natural start);
    /* Sets `places`, each prime's first turn in the row of a class, and says if any is below `turns`. */
    bool (*place)(Batch *batch, uint32_t class, int32_t turns);
} Roots;

extern const Roots PORTABLE_ROOTS, AVX2_ROOTS, AVX512_ROOTS;

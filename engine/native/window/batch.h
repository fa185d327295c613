/* A batch of sieving primes, and the arithmetic that finds where each one first strikes a row. */
#pragma once

#include "patterns.h"

/* NOWHERE lies past the end of any row, and a prime can still be added to it within 31 bits. */
enum { BATCH_PRIMES = 1024, NOWHERE = 1 << 30, LOW_BYTES = 3 };

/* Residues are whole numbers in doubles, between about -p/2 and p/2. */
typedef struct {
    _Alignas(64) double primes[BATCH_PRIMES];
    double reciprocals[BATCH_PRIMES];
    double per_start[BATCH_PRIMES]; /* -1 / (step * wheel) */
    double per_class[BATCH_PRIMES]; /* -1 / wheel */
    double roots[BATCH_PRIMES];     /* The turn on which the prime divides the member of class 0. */
    double upper[BATCH_PRIMES];     /* The residue of a start without its LOW_BYTES. */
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
    void (*set_start)(Batch *batch, Natural start, bool same_upper);
    /* Sets `places`, each prime's first turn in the row of a class, and says if any is below `turns`. */
    bool (*place)(Batch *batch, uint32_t class, int32_t turns);
    /* Writes every strip of the tile, by the first `count` patterns. */
    void (*and_patterns)(const Patterns *patterns, size_t count, Tile *tile);
    /* Applies all the patterns, and leaves the result in the spots. */
    void (*comb_tile)(const Patterns *patterns, Tile *tile, Spots *spots);
} Roots;

extern const Roots PORTABLE_ROOTS, AVX2_ROOTS, AVX512_ROOTS;

const Roots *roots_for(Kernel kernel);

/* Sets the step and start of form `f`, after those of the form before it. */
void set_form(const Window *window, size_t f, uint32_t wheel, const Roots *roots, Batch *batch);

/* NULL if memory is short. The caller frees the result. */
Patterns *make_patterns(const Window *window, const Roots *roots, Batch *batch);

/* Primes whose first strikes are kept, so that they can go through a row together. */
typedef struct {
    uint32_t *primes;
    uint32_t *rounds; /* the turn that each has come to */
    uint32_t *places; /* by class, by form, and by prime up to `room` */
    size_t count, room, forms;
} Held;

/* Strikes with a class's places, and may clear bits of the strip after the last turn. */
void cross_held(uint8_t *row, uint32_t turns, Held *held, const uint32_t *places);

static inline uint8_t all_but(uint32_t turn) {
    static const uint8_t MASKS[8] = {0xFE, 0xFD, 0xFB, 0xF7, 0xEF, 0xDF, 0xBF, 0x7F};
    return MASKS[turn % 8];
}

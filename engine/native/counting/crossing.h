/* Crosses the multiples of one prime off a segment, and counts those that were still there. */
#include <string.h>

#include "tables.h"

/* The next multiple of a prime: its byte, from the start of the segment, and its cofactor's spoke. */
typedef struct {
    uint32_t byte, spoke;
} Multiple;

/* By the spokes of the prime and the cofactor: the multiple's bit, and the carry on the way to the next. */
typedef struct {
    uint8_t bit, carry, gap;
} Step;

static inline Step step_of(int prime_spoke, int spoke) {
    int residue = RESIDUES[prime_spoke], product = residue * RESIDUES[spoke];
    return (Step){RANKS[product % WHEEL] - 1, residue * RESIDUES[spoke + 1] / WHEEL - product / WHEEL,
                  RESIDUES[spoke + 1] - RESIDUES[spoke]};
}

/* The first multiple from `low` up, which may be the prime itself. */
static inline Multiple first_multiple(uint64_t p, uint64_t low) {
    uint64_t place = low ? rank_of((low - 1) / p) : 0;
    return (Multiple){(p * number_at(place) - low) / WHEEL, place % SPOKES};
}

static void copy_pattern(const Tables *tables, uint8_t *bytes, uint64_t low, size_t size) {
    for (size_t done = 0, phase = low / WHEEL % PATTERN_BYTES; done < size; phase = 0) {
        size_t length = smaller(size - done, PATTERN_BYTES - phase);
        memcpy(bytes + done, (const uint8_t *)tables->pattern.words + phase, length);
        done += length;
    }
}

#define INLINED static inline __attribute__((always_inline))

INLINED uint32_t strike(uint8_t *byte, int bit) {
    uint32_t old = *byte;
    *byte = old & ~(1u << bit);
    return old >> bit & 1;
}

#define STRIKE_OR_STOP(at)                                                                                   \
    __attribute__((fallthrough));                                                                            \
    case at:                                                                                                 \
        if (byte >= size) {                                                                                  \
            *next = (Multiple){byte - size, at};                                                             \
            return removed;                                                                                  \
        }                                                                                                    \
        removed += strike(bytes + byte, step_of(prime_spoke, at).bit);                                       \
        byte += turns * step_of(prime_spoke, at).gap + step_of(prime_spoke, at).carry

/* With `prime_spoke` a constant, every bit and carry is one too. */
INLINED uint32_t cross_spoke(uint8_t *bytes, size_t size, size_t p, Multiple *next, int prime_spoke) {
    size_t byte = next->byte, turns = p / WHEEL;
    uint32_t removed = 0;
    for (uint32_t spoke = next->spoke;; spoke = SPOKES) {
        switch (spoke) {
        default:
            for (; byte + p <= size; byte += p) {
#pragma GCC unroll 8
                for (int at = 0; at < SPOKES; at++) {
                    size_t ahead = turns * (RESIDUES[at] - 1) + RESIDUES[prime_spoke] * RESIDUES[at] / WHEEL;
                    removed += strike(bytes + byte + ahead, step_of(prime_spoke, at).bit);
                }
            }
            STRIKE_OR_STOP(0);
            STRIKE_OR_STOP(1);
            STRIKE_OR_STOP(2);
            STRIKE_OR_STOP(3);
            STRIKE_OR_STOP(4);
            STRIKE_OR_STOP(5);
            STRIKE_OR_STOP(6);
            STRIKE_OR_STOP(7);
        }
    }
}

#define CROSS_SPOKE(prime_spoke)                                                                             \
    case prime_spoke:                                                                                        \
        return cross_spoke(bytes, size, p, next, prime_spoke)

INLINED uint32_t cross(uint8_t *bytes, size_t size, uint32_t p, Multiple *next) {
    switch (RANKS[p % WHEEL] - 1) {
        CROSS_SPOKE(0);
        CROSS_SPOKE(1);
        CROSS_SPOKE(2);
        CROSS_SPOKE(3);
        CROSS_SPOKE(4);
        CROSS_SPOKE(5);
        CROSS_SPOKE(6);
    default:
        return cross_spoke(bytes, size, p, next, 7);
    }
}

static uint32_t cross_and_count(uint8_t *bytes, size_t size, uint32_t p, Multiple *next) {
    return cross(bytes, size, p, next);
}

static void cross_off(uint8_t *bytes, size_t size, uint32_t p, Multiple *next) {
    cross(bytes, size, p, next);
}

/* Strikes a row piece by piece, so that the hits of middling primes fall in a cache. */
#include <string.h>

#include "batch.h"

/* The primes below L1_PRIME go through pieces of L1_TURNS, and the others through pieces of L2_TURNS. */
enum { L1_TURNS = 1 << 17, L1_PRIME = 1 << 15, L2_TURNS = 1 << 21 };

typedef struct {
    uint8_t *bytes;
    uint32_t turns;
    const uint32_t *places;
} Row;

/* A rotation of a word takes its count modulo 32 by itself, which saves two steps on a byte's mask. */
static inline void strike(uint8_t *row, uint32_t turn) {
    typedef uint32_t Word __attribute__((may_alias));
    ((Word *)row)[turn / 32] &= ~UINT32_C(1) << turn % 32 | ~UINT32_C(1) >> -turn % 32;
}

/* In one round a prime strikes once for each form, all within p turns of the round's first. Only the last
 * round can leave the row, and its stray hits are scattered just past the end, so that they need no branch.
 */
static inline __attribute__((always_inline)) void cross_piece(Row row, uint32_t end, const Held *held,
                                                              size_t from, size_t to, size_t forms) {
    const uint32_t *primes = held->primes;
    uint32_t *rounds = held->rounds;
    for (size_t k = from, room = held->room; k < to; k++) {
        uint32_t prime = primes[k], round = rounds[k], places[MAX_FORMS];
        int32_t last_whole = row.turns - prime, stop = last_whole < (int32_t)end ? last_whole : (int32_t)end;
        for (size_t f = 0; f < forms; f++)
            places[f] = row.places[f * room + k];
        for (; (int32_t)round < stop; round += prime)
            for (size_t f = 0; f < forms; f++)
                strike(row.bytes, round + places[f]);
        rounds[k] = round;
        for (size_t f = 0; f < forms && end == row.turns; f++) {
            uint32_t turn = round + places[f], stray = end + turn % (STRIP_TURNS / 2);
            turn = turn < stray ? turn : stray;
            strike(row.bytes, turn);
        }
    }
}

static void cross_pieces(Row row, uint32_t begin, uint32_t end, uint32_t piece, const Held *held, size_t from,
                         size_t to) {
    for (; begin < end; begin += piece) {
        uint32_t stop = begin + piece < end ? begin + piece : end;
        switch (held->forms) { /* With a known count, the places stay in registers. */
#define UNROLLED(forms)                                                                                      \
    case forms:                                                                                              \
        cross_piece(row, stop, held, from, to, forms);                                                       \
        break
            UNROLLED(1);
            UNROLLED(2);
            UNROLLED(3);
            UNROLLED(4);
            UNROLLED(5);
            UNROLLED(6);
        default:
            cross_piece(row, stop, held, from, to, held->forms);
        }
    }
}

void cross_held(uint8_t *bytes, uint32_t turns, Held *held, const uint32_t *places) {
    Row row = {bytes, turns, places};
    size_t small = 0;
    while (small < held->count && held->primes[small] < L1_PRIME)
        small++;
    memset(held->rounds, 0, held->count * sizeof *held->rounds);
    for (uint32_t begin = 0; begin < turns; begin += L2_TURNS) {
        uint32_t end = begin + L2_TURNS < turns ? begin + L2_TURNS : turns;
        cross_pieces(row, begin, end, L1_TURNS, held, 0, small);
        cross_pieces(row, begin, end, L2_TURNS, held, small, held->count);
    }
}

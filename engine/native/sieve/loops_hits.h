/* The loops that find the multiples of large primes, a prime to a lane. The including file supplies:
 *   LANES, Lanes, Mask          32-bit lanes, and a choice among them that `&` combines
 *   SCREENED                    how many of SCREEN_PRIMES are worth testing
 *   below(a, b)                 the lanes where a < b
 *   lesser(a, b)                the smaller of each pair
 *   look_up(table, indices)     from a table of 16 bytes
 *   pack(target, lanes, mask)   stores the chosen lanes side by side, then rubbish, and returns how many */
#include <string.h>

#include "loops.h"

enum { PHASES = WHEEL / 2 };

/* From the cofactor 2 * phase + 1, the steps of 2 to the next one coprime to 30: counting itself, and not. */
static const uint8_t TO_FIRST[16] = {0, 2, 1, 0, 1, 0, 0, 1, 0, 0, 1, 0, 2, 1, 0};
static const uint8_t TO_NEXT[16] = {3, 2, 1, 2, 1, 1, 2, 1, 1, 2, 1, 3, 2, 1, 1};

/* The patterns remove the multiples of these, and testing in a vector costs less than a miss in the cache. */
static const uint32_t SCREEN_PRIMES[] = {7, 11, 13, 17, 19, 23, 29, 31, 37, 41};

/* Adding this to a double below 2^51 rounds it to an integer, which then stands in its low bits. */
static const double ROUNDER = 0x1.8p52;

static inline Lanes load(const uint32_t *source) {
    Lanes lanes;
    memcpy(&lanes, source, sizeof lanes);
    return lanes;
}

static inline Lanes spread(uint32_t value) {
    return (Lanes){0} + value;
}

static inline uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Fills the last vector with lanes that are outside the pane. */
static inline void pad(Walk *walk) {
    Lanes outside = spread(walk->width);
    Lanes zero = spread(0);
    memcpy(walk->places + walk->count, &outside, sizeof outside);
    memcpy(walk->strides + walk->count, &zero, sizeof zero);
    memcpy(walk->phases + walk->count, &zero, sizeof zero);
}

/* Moves every prime on, and drops those that leave the pane. A place is at most width + 3 * width < 2^32. */
static inline void advance(Walk *walk, const uint8_t *steps_by_phase) {
    Lanes width = spread(walk->width);
    size_t kept = 0;
    for (size_t i = 0, count = walk->count; i < count; i += LANES) {
        Lanes strides = load(walk->strides + i);
        Lanes phases = load(walk->phases + i);
        Lanes steps = look_up(steps_by_phase, phases);
        Lanes places = load(walk->places + i) + steps * strides;
        phases += steps;
        Mask inside = below(places, width);
        pack(walk->strides + kept, strides, inside);
        pack(walk->phases + kept, lesser(phases, phases - PHASES), inside);
        kept += pack(walk->places + kept, places, inside);
    }
    walk->count = kept;
    pad(walk);
}

/* The first odd multiple is p * (2h + 1) with h = ceil(origin / 2p - 1/2). The quotient is below 2^47, so in
 * doubles it is off by under 1/16, and rounding it less 1/4 gives h or h - 1. The exact place tells which.
 * The loop has no branch and no call, so that the compiler can vectorise it. */
static void start_walk(Walk *restrict walk, const uint32_t *restrict primes, size_t count) {
    uint64_t half_origin = walk->origin / 2;
    double dividend = (double)half_origin;
    uint32_t width = walk->width;
    for (size_t i = 0; i < count; i++) {
        uint32_t prime = primes[i];
        double rounded = (dividend / prime - 0.25) + ROUNDER;
        double h = rounded - ROUNDER;
        double turns = ((h - PHASES / 2) * (1.0 / PHASES) + ROUNDER) - ROUNDER;
        uint32_t phase = (int32_t)(h - turns * PHASES);
        uint64_t exact = (bits_of(rounded) - bits_of(ROUNDER)) * prime + prime / 2 - half_origin;
        uint32_t one_short = exact >> 32; /* All ones if the place is negative, and otherwise 0. */
        uint32_t place = (uint32_t)exact + (prime & one_short);
        phase -= one_short;
        walk->places[i] = place < width ? place : width;
        walk->strides[i] = prime < width ? prime : width;
        walk->phases[i] = phase == PHASES ? 0 : phase;
    }
    walk->count = count;
    pad(walk);
    advance(walk, TO_FIRST);
}

/* The inverse of an odd number modulo 2^32. Each of Newton's steps doubles the 5 bits that start right. */
static inline uint32_t inverse_of(uint32_t odd) {
    uint32_t inverse = (3 * odd) ^ 2;
    for (int step = 0; step < 3; step++)
        inverse *= 2 - odd * inverse;
    return inverse;
}

/* The places whose numbers have no screened factor. Multiplying by the inverse of q maps the multiples of q,
 * and nothing else, to the numbers up to 2^32 / q. */
static inline size_t screen(const Walk *walk, uint32_t *restrict hits) {
    uint32_t shifts[SCREENED + 1];
#pragma GCC unroll 16
    for (int j = 0; j < SCREENED; j++)
        shifts[j] = walk->origin % SCREEN_PRIMES[j] * (SCREEN_PRIMES[j] + 1) / 2;
    size_t kept = 0;
    for (size_t i = 0, count = walk->count; i < count; i += LANES) {
        Lanes places = load(walk->places + i);
        Mask useful = below(places, spread(walk->width));
#pragma GCC unroll 16
        for (int j = 0; j < SCREENED; j++) {
            uint32_t prime = SCREEN_PRIMES[j];
            useful &= below(spread(UINT32_MAX / prime), (places + shifts[j]) * inverse_of(prime));
        }
        kept += pack(hits + kept, places, useful);
    }
    return kept;
}

/* The bit of a place is floor((2 * place + 3) * 4 / 15). That fraction stays 2/15 short of the next integer,
 * and below 2^30 the rounded reciprocal adds less than 7/60. */
static inline uint32_t bit_index(uint32_t place) {
    const uint32_t reciprocal = (UINT64_C(4) << 33) / 15 + 1;
    return (uint64_t)(2 * place + 3) * reciprocal >> 33;
}

static size_t step_walk(Walk *walk, uint32_t first_bit, uint32_t *hits) {
    size_t count = screen(walk, hits);
    advance(walk, TO_NEXT);
    for (size_t i = 0; i < count; i++)
        hits[i] = first_bit + bit_index(hits[i]);
    return count;
}

#define ALL_LOOPS                                                                                            \
    { apply_patterns, mark_tuplets, count_bits, list_bits, start_walk, step_walk }

/* Spares the Fermat test two in five of a root's candidates, by Korselt's criterion for the small primes.
 *
 * With R = 1 + k (p - 1), a prime f divides R for one class of k modulo f, and f - 1 divides
 * n - 1 = (p - 1)(k p + 1) for one class modulo a divisor of f - 1. A k in the first class and not in the
 * second is out. Both periods are below 64, so in a word of 64 consecutive k each class is a comb, shifted.
 */
#pragma once

#include "tree.h"

enum { COMB_PRIMES = 16 };

/* 9 stands in for 3: it divides no Carmichael number, so it has no second class. */
static const uint8_t COMB_DIVISORS[COMB_PRIMES] = {9,  5,  7,  11, 13, 17, 19, 23,
                                                   29, 31, 37, 41, 43, 47, 53, 59};

/* The k that are `phase` modulo `period`. It has no teeth if there are none. */
typedef struct {
    uint64_t teeth;
    uint8_t phase, period;
    uint8_t advance; /* of the phase, from one word to the next */
} Comb;

/* For each divisor f, the first class by p mod f, and the second by p mod (f - 1). */
typedef struct {
    Comb divides[COMB_PRIMES][64], spares[COMB_PRIMES][64];
} Combs;

/* One class of each divisor, field by field, so that the compiler can put a divisor in each lane. */
typedef struct {
    uint64_t teeth[COMB_PRIMES], phase[COMB_PRIMES], period[COMB_PRIMES], advance[COMB_PRIMES];
} Rake;

typedef struct {
    Rake divides, spares;
} Combing;

/* The k with a k + b = 0 (mod m), for a and b below m. */
static inline Comb comb_of(unsigned a, unsigned b, unsigned m) {
    unsigned phase = 0, period = 1;
    for (unsigned sum = b; sum && phase < m; phase++)
        sum = sum + a < m ? sum + a : sum + a - m;
    for (unsigned sum = a; sum; period++)
        sum = sum + a < m ? sum + a : sum + a - m;
    if (phase == m)
        return (Comb){0, 0, 1, 0};
    uint64_t teeth = 1;
    for (unsigned width = period; width < 64; width *= 2)
        teeth |= teeth << width;
    return (Comb){teeth, (uint8_t)phase, (uint8_t)period, (uint8_t)(period - 64 % period)};
}

static inline void combs_init(Combs *combs) {
    for (unsigned i = 0; i < COMB_PRIMES; i++) {
        unsigned f = COMB_DIVISORS[i], m = f - 1;
        for (unsigned p = 0; p < f; p++)
            combs->divides[i][p] = comb_of((p + m) % f, 1, f);
        for (unsigned p = 0; p < m; p++)
            combs->spares[i][p] =
                f == 9 ? comb_of(0, 1, m) : comb_of(p * (p + m - 1) % m, (p + m - 1) % m, m);
    }
}

INLINE void set_comb(Rake *rake, unsigned i, Comb comb) {
    rake->teeth[i] = comb.teeth;
    rake->phase[i] = comb.phase;
    rake->period[i] = comb.period;
    rake->advance[i] = comb.advance;
}

/* Starts at k = 0. */
INLINE void combing_start(Combing *combing, const Combs *combs, uint32_t root) {
    _Pragma("GCC unroll 16") for (unsigned i = 0; i < COMB_PRIMES; i++) {
        set_comb(&combing->divides, i, combs->divides[i][root % COMB_DIVISORS[i]]);
        set_comb(&combing->spares, i, combs->spares[i][root % (COMB_DIVISORS[i] - 1u)]);
    }
}

INLINE uint64_t next_teeth(Rake *rake, unsigned i) {
    uint64_t phase = rake->phase[i], next = phase + rake->advance[i];
    rake->phase[i] = (int64_t)next < (int64_t)rake->period[i] ? next : next - rake->period[i];
    return rake->teeth[i] << phase;
}

/* Has a bit set for each of the next 64 k that remains. */
INLINE uint64_t combing_next(Combing *combing) {
    uint64_t out = 0;
    _Pragma("GCC unroll 1") for (unsigned i = 0; i < COMB_PRIMES; i++) out |=
        next_teeth(&combing->divides, i) & ~next_teeth(&combing->spares, i);
    return ~out;
}

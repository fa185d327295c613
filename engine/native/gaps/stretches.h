/* Sieves a stretch of numbers beside each of many centres in a progression, so that a prime is placed once.
 *
 * The place at which a prime first strikes a stretch moves by a fixed amount from turn to turn. As a fraction
 * of the prime it wraps by itself, with no division. 32 bits of it show which primes may strike at all, and
 * 64 give the place exactly. Fractions are rounded up, and each turn adds at most one unit of error. */
#include <string.h>

#include "gaps.h"

enum { GROUP = 1024 }; /* primes that are taken together, with their fractions in the first cache */

/* Writes −number / prime, modulo 1, for each prime. Remainders are exact in doubles, and fill vector lanes.
 */
static inline void list_fractions(Words number, Words primes, uint64_t *fractions) {
    const double rounder = 0x1.8p52;
    double sizes[GROUP], inverses[GROUP], rests[GROUP];
    for (size_t i = 0; i < primes.count; i++) {
        sizes[i] = (int32_t)primes.values[i];
        inverses[i] = 1 / sizes[i];
        rests[i] = 0;
    }
    for (size_t place = 4 * number.count; place--;) {
        double digit = (uint16_t)(number.values[place / 4] >> place % 4 * 16);
        for (size_t i = 0; i < primes.count; i++) {
            double sum = rests[i] * 0x1p16 - digit;
            rests[i] = sum - (sum * inverses[i] + rounder - rounder) * sizes[i];
        }
    }
    for (size_t i = 0; i < primes.count; i++) {
        uint64_t rest = (int32_t)(rests[i] + (rests[i] < 0) * sizes[i]);
        fractions[i] = (uint64_t)(((Wide)rest << 64) / primes.values[i]) + 1;
    }
}

static inline void strike_group(Words first, Words step, Words turns, Words primes, size_t width,
                                uint8_t *marks) {
    uint64_t starts[GROUP], slopes[GROUP];
    uint32_t rough_starts[GROUP] = {0}, rough_slopes[GROUP] = {0}, bounds[GROUP] = {0};
    list_fractions(first, primes, starts);
    list_fractions(step, primes, slopes);
    for (size_t i = 0; i < primes.count; i++) {
        rough_starts[i] = (starts[i] >> 32) + 1;
        rough_slopes[i] = (slopes[i] >> 32) + 1;
        uint64_t bound = ((uint64_t)width << 32) / primes.values[i] + turns.values[turns.count - 1] + 2;
        bounds[i] = bound < UINT32_MAX ? bound : UINT32_MAX;
    }
    for (size_t k = 0; k < turns.count; k++, marks += width) {
        uint32_t turn = turns.values[k];
        uint16_t near[GROUP + 32];
        size_t count = list_near(rough_starts, rough_slopes, bounds, turn, primes.count, near);
        for (size_t j = 0; j < count; j++) {
            size_t i = near[j];
            uint64_t prime = primes.values[i];
            for (size_t place = (Wide)(starts[i] + turn * slopes[i]) * prime >> 64; place < width;
                 place += prime)
                marks[place] = 0;
        }
    }
}

void MARK(Words first, Words step, Words turns, Words primes, size_t width, uint8_t *marks) {
    memset(marks, 1, turns.count * width);
    for (size_t at = 0; at < primes.count && turns.count; at += GROUP) {
        Words group = {primes.values + at, primes.count - at < GROUP ? primes.count - at : GROUP};
        strike_group(first, step, turns, group, width, marks);
    }
}

/* Sieves a stretch of numbers beside each of many centres in a progression, so that a prime is placed once.
 *
 * The place at which a prime first strikes a stretch moves by a fixed amount from turn to turn. As a fraction
 * of the prime it wraps by itself, with no division. 32 bits of it show which primes may strike at all, and
 * 64 give the place exactly. Fractions are rounded up, and each turn adds less than one unit of error. */
#include <string.h>

#include "gaps.h"

enum { GROUP = 1024 }; /* primes that are taken together, with their fractions in the first cache */

static inline uint64_t fraction_of_negative(Words number, uint64_t prime) {
    uint64_t rest = remainder_of(number, prime);
    return rest ? (uint64_t)(((Wide)(prime - rest) << 64) / prime) + 1 : 0;
}

static inline void strike_group(Words first, Words step, Words turns, Words primes, size_t width,
                                uint8_t *marks) {
    uint64_t starts[GROUP], slopes[GROUP];
    uint32_t rough_starts[GROUP] = {0}, rough_slopes[GROUP] = {0}, bounds[GROUP] = {0};
    for (size_t i = 0; i < primes.count; i++) {
        starts[i] = fraction_of_negative(first, primes.values[i]);
        slopes[i] = fraction_of_negative(step, primes.values[i]);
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

/* Tries the terms of a progression as divisors of base^exponent - 1, passing over multiples of small primes.
 */
#include "tree.h"

#include "modular.h"

enum {
    LARGEST_WHEEL = 1 << 17, /* terms in one turn */
    SHORTEST_TURN = 1 << 11, /* a smaller wheel is repeated, so that a turn fills the lanes */
    LEAST_TURNS = 8,         /* that pay for building a wheel */
};

static const uint32_t WHEEL_PRIMES[] = {3, 5, 7, 11, 13, 17, 19};

/* Repeats the offsets of one turn until they fill `times` turns. */
static size_t repeat(double *offsets, size_t count, double turn, size_t times) {
    for (size_t i = count; i < count * times; i++) {
        offsets[i] = offsets[i - count] + turn;
    }
    return count * times;
}

/* Lists the offsets from the first term that one turn keeps, and gives the turn's length in terms. */
static size_t build_wheel(Terms terms, Pattern pattern, double *offsets, uint64_t *length) {
    size_t count = 0;
    for (size_t i = 0; i < pattern.length; i++) {
        offsets[count] = (double)i * (double)terms.step;
        count += pattern.wanted[i] != 0;
    }
    *length = pattern.length;
    for (size_t i = 0; i < sizeof WHEEL_PRIMES / sizeof *WHEEL_PRIMES; i++) {
        uint32_t prime = WHEEL_PRIMES[i];
        if (*length * prime > LARGEST_WHEEL || *length * prime * LEAST_TURNS > terms.count) {
            break;
        }
        if (terms.step % prime == 0 || *length % prime == 0) {
            continue;
        }
        size_t all = repeat(offsets, count, (double)(*length * terms.step), prime);
        /* A multiple of an odd prime is known by its product with the prime's inverse modulo 2^64. */
        uint64_t inverse = prime, most = UINT64_MAX / prime;
        for (int round = 0; round < 5; round++) {
            inverse *= 2 - prime * inverse;
        }
        count = 0;
        for (size_t j = 0; j < all; j++) {
            offsets[count] = offsets[j];
            count += (terms.first + (uint64_t)(int64_t)offsets[j]) * inverse > most;
        }
        *length *= prime;
    }
    uint64_t wanted = terms.count < SHORTEST_TURN ? terms.count : SHORTEST_TURN;
    uint64_t times = (wanted + *length - 1) / *length;
    count = repeat(offsets, count, (double)(*length * terms.step), times);
    *length *= times;
    for (size_t i = count; i < count + PADDING; i++) {
        offsets[i] = 0;
    }
    return count;
}

void find_power_divisors(uint64_t base, uint64_t exponent, Terms terms, Pattern pattern, Kernel kernel,
                         Found *found) {
    for (; terms.count && (terms.first + (terms.count - 1) * terms.step) >> LANE_BITS; terms.count--) {
        uint64_t last = terms.first + (terms.count - 1) * terms.step;
        if (last % 3 && last % 5 && last % 7 && wide_power_mod(base, exponent, last) == 1) {
            found_add(found, last);
        }
    }
    if (!terms.count) {
        return;
    }
    size_t room = terms.count < LARGEST_WHEEL ? 2 * terms.count : LARGEST_WHEEL;
    double *offsets = malloc((room + pattern.length + PADDING) * sizeof *offsets);
    if (!offsets) {
        found->out_of_memory = true;
        return;
    }
    uint64_t length;
    size_t count = build_wheel(terms, pattern, offsets, &length);
    for (uint64_t done = 0; done < terms.count; done += length) {
        double last = (double)((terms.count - done - 1) * terms.step);
        while (count && offsets[count - 1] > last) {
            count--;
        }
        loops_of(kernel)->divide_power(base, exponent, terms.first + done * terms.step, offsets, count,
                                       found);
    }
    free(offsets);
}

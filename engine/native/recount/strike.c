/* The sieve of Eratosthenes on a row. The sieving primes are found afresh each time, so memory is bounded. */
#include <stdlib.h>
#include <string.h>

#include "recount.h"

enum {
    SPAN = 1 << 16,        /* Sieving primes are found this many numbers at a time. Its square is 2^32. */
    SPAN_PRIMES = 6542,    /* The first span has the most. */
    SMALL_PIECE = 1 << 18, /* turns that fit the L1 cache */
    LARGE_PIECE = 1 << 22, /* turns that fit the L2 cache */
    MOST_WAITING = 1 << 16,
};

typedef struct {
    uint32_t prime;
    uint32_t turn; /* of its next multiple */
} Striker;

typedef struct {
    uint32_t base[SPAN_PRIMES]; /* the odd primes of the first span */
    size_t base_count;
    uint8_t composite[SPAN / 2];
    uint32_t primes[SPAN_PRIMES + 1];
    Striker waiting[MOST_WAITING + SPAN_PRIMES];
} Work;

/* Finds the odd primes from `low` to `high`, in one span. The first span must come first. */
static size_t find_primes(Work *work, uint64_t low, uint64_t high) {
    size_t odds = (high - low + 1) / 2, count = 0;
    memset(work->composite, 0, odds);
    if (low == 0) {
        work->composite[0] = true;
        for (size_t odd = 3; odd * odd <= high; odd += 2)
            for (size_t k = odd * odd / 2; k < odds; k += odd)
                work->composite[k] = true;
    }
    for (size_t b = 0; b < work->base_count && (uint64_t)work->base[b] * work->base[b] <= high; b++) {
        size_t prime = work->base[b], distance = prime - low % prime;
        for (size_t k = (distance % 2 ? distance : distance + prime) / 2; k < odds; k += prime)
            work->composite[k] = true;
    }
    for (size_t k = 0; k < odds; k++) {
        work->primes[count] = low + 2 * k + 1;
        count += !work->composite[k];
    }
    if (low == 0) {
        memcpy(work->base, work->primes, count * sizeof *work->base);
        work->base_count = count;
    }
    return count;
}

static uint32_t residue(Digits number, uint32_t prime) {
    uint64_t rest = 0;
    for (size_t k = 0; k < number.size; k += 4) {
        const uint8_t *bytes = number.bytes + k;
        rest = rest << 32 | (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
        if (rest >= prime)
            rest %= prime;
    }
    return rest;
}

/* By Euclid's algorithm, for 0 < n < prime. */
static uint64_t inverse(uint32_t n, uint32_t prime) {
    uint32_t larger = prime;
    int64_t factor = 1, larger_factor = 0;
    while (n > 1) {
        uint32_t rest = larger % n;
        int64_t rest_factor = larger_factor - larger / n * factor;
        larger = n;
        larger_factor = factor;
        n = rest;
        factor = rest_factor;
    }
    return factor < 0 ? factor + prime : factor;
}

/* Goes through the row in pieces that stay in a cache, if the primes are small enough to meet each piece. */
static void strike_all(Row row, Striker *strikers, size_t count) {
    size_t turns = 8 * row.size, least = count ? strikers[0].prime : 0;
    size_t piece = least < SPAN ? SMALL_PIECE : least < LARGE_PIECE ? LARGE_PIECE : turns;
    for (size_t begin = 0; begin < turns; begin += piece) {
        size_t end = begin + piece < turns ? begin + piece : turns;
        for (size_t k = 0; k < count; k++) {
            size_t turn = strikers[k].turn, prime = strikers[k].prime;
            for (; turn < end; turn += prime)
                row.bytes[turn / 8] &= ~(1 << turn % 8);
            strikers[k].turn = turn < turns ? turn : turns;
        }
    }
}

bool strike_row(Row row, Digits start, Digits stride, uint32_t depth) {
    Work *work = malloc(sizeof *work);
    if (!work)
        return false;
    work->base_count = 0;
    size_t waiting = 0;
    for (uint64_t low = 0; low <= depth; low += SPAN) {
        uint64_t high = low + SPAN <= depth ? low + SPAN - 1 : depth;
        size_t count = find_primes(work, low, high);
        for (size_t k = 0; k < count; k++) {
            uint32_t prime = work->primes[k], rest = residue(start, prime), step = residue(stride, prime);
            if (step != 0) {
                uint32_t turn = (prime - rest) * inverse(step, prime) % prime;
                work->waiting[waiting] = (Striker){prime, turn};
                waiting += turn < 8 * row.size;
            } else if (rest == 0) {
                memset(row.bytes, 0, row.size);
            }
        }
        if (low == 0 || high == depth || waiting >= MOST_WAITING) {
            strike_all(row, work->waiting, waiting);
            waiting = 0;
        }
    }
    free(work);
    return true;
}

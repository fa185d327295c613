/* Finds a prime just above each of many evenly spaced centres, and so rules out a long gap at nearly all.
 *
 * A row has a bit for each centre of a block, and stands for the numbers at one distance from them. Rows are
 * sieved and tested in turn, outwards, and a centre leaves at its first prime. */
#include <stdlib.h>
#include <string.h>

#include "gaps.h"

enum {
    BLOCK = 1 << 18, /* centres: a row fits the first cache */
    ROW_WORDS = BLOCK / 64,
    TILE_BYTES = 1024,
    PATTERNED = PATTERN_BOUND, /* below this, a prime's stored pattern is cheaper than its strikes */
    PLACING = 8,               /* the cost of finding a prime's first strike in a row, in strikes */
    UNKNOWN = 1 << 30,
};

/* The prime divides the number at `shift` from the centre at turn (root + shift * slope) mod prime. */
typedef struct {
    uint32_t prime, root, slope;
} Striker;

typedef struct {
    const Hunt *hunt;
    Striker *strikers;
    size_t striker_count, pattern_count;
    size_t begin, count; /* the block */
    uint8_t patterns[PATTERNED / 4][PATTERNED + TILE_BYTES];
    uint64_t waiting[ROW_WORDS], row[ROW_WORDS];
    uint64_t turns[BLOCK + SLACK];
    uint32_t above[BLOCK], below[BLOCK];
} Work;

static uint64_t common_divisor(uint64_t a, uint64_t b) {
    return b ? common_divisor(b, a % b) : a;
}

static uint64_t remainder_of(Words number, uint64_t prime) {
    uint64_t rest = 0;
    for (size_t i = number.count; i--;)
        rest = (uint64_t)(((Wide)rest << 64 | number.values[i]) % prime);
    return rest;
}

static uint64_t inverse(uint64_t value, uint64_t prime) {
    int64_t factor = 1, other = 0;
    for (uint32_t a = value % prime, b = prime; b;) {
        uint32_t rest = a % b;
        int64_t next = factor - (int64_t)(a / b) * other;
        a = b, b = rest, factor = other, other = next;
    }
    return factor < 0 ? factor + prime : (uint64_t)factor;
}

static void prepare_strikers(Work *work) {
    const Hunt *hunt = work->hunt;
    for (size_t i = 0; i < hunt->primes.count; i++) {
        uint64_t prime = hunt->primes.values[i];
        if (hunt->period % prime == 0)
            continue;
        uint64_t slope = prime - inverse(hunt->period, prime);
        work->strikers[work->striker_count++] =
            (Striker){prime, remainder_of(hunt->first, prime) * slope % prime, slope};
        if (prime >= PATTERNED || work->pattern_count == PATTERNED / 4)
            continue;
        uint8_t *pattern = work->patterns[work->pattern_count++];
        memset(pattern, 255, sizeof *work->patterns);
        for (size_t bit = 0; bit < 8 * sizeof *work->patterns; bit += prime)
            pattern[bit / 8] &= ~(1 << bit % 8);
    }
}

static size_t first_strike(const Work *work, Striker striker, int64_t shift) {
    int64_t place = (striker.root + shift * striker.slope - (int64_t)work->begin) % striker.prime;
    return place < 0 ? place + striker.prime : place;
}

static void apply_pattern(uint8_t *restrict row, size_t size, const uint8_t *restrict pattern, size_t prime,
                          size_t strike) {
    /* The pattern has every phase at some whole byte, since the prime is odd. */
    size_t phase = prime - strike;
    while (phase % 8)
        phase += prime;
    phase /= 8;
    for (size_t tile = 0; tile < size; tile += TILE_BYTES) {
        for (size_t i = 0; i < TILE_BYTES; i++)
            row[tile + i] &= pattern[phase + i];
        phase = (uint32_t)(phase + TILE_BYTES) % (uint32_t)prime;
    }
}

/* Sieves as deeply as the tests that it saves repay, which is less as fewer centres wait. */
static void sieve_row(Work *work, int64_t shift, size_t waiting) {
    uint8_t *row = (uint8_t *)work->row;
    size_t count = work->count;
    double gain = work->hunt->test_cost * waiting / count / 4;
    for (size_t i = 0; i < work->pattern_count && work->strikers[i].prime < gain * PATTERNED * 2; i++) {
        Striker striker = work->strikers[i];
        apply_pattern(row, (count + 7) / 8, work->patterns[i], striker.prime,
                      first_strike(work, striker, shift));
    }
    double depth = (gain - 1) * count / PLACING;
    for (size_t i = work->pattern_count; i < work->striker_count && work->strikers[i].prime < depth; i++) {
        Striker striker = work->strikers[i];
        for (size_t bit = first_strike(work, striker, shift); bit < count; bit += striker.prime)
            work->row[bit / 64] &= ~(UINT64_C(1) << bit % 64);
    }
}

static size_t list_row(Work *work) {
    size_t found = 0;
    for (size_t word = 0; word < (work->count + 63) / 64; word++)
        found += list_bits(work->row[word], work->begin + 64 * word, work->turns + found);
    return found;
}

/* For each centre whose distance is UNKNOWN, looks for a prime on the side 1 or -1. */
static bool find_primes(Work *work, int side, uint32_t *distances) {
    const Hunt *hunt = work->hunt;
    size_t waiting = 0;
    memset(work->waiting, 0, sizeof work->waiting);
    for (size_t i = 0; i < work->count; i++) {
        work->waiting[i / 64] |= (uint64_t)(distances[i] == UNKNOWN) << i % 64;
        waiting += distances[i] == UNKNOWN;
    }
    for (uint64_t distance = 1; waiting && distance <= hunt->reach; distance += 2) {
        if (common_divisor(hunt->period, distance) > 1)
            continue;
        int64_t shift = side * (int64_t)distance;
        memcpy(work->row, work->waiting, (work->count + 63) / 64 * sizeof *work->row);
        sieve_row(work, shift, waiting);
        size_t listed = list_row(work);
        ptrdiff_t found = listed ? hunt->test(hunt->context, shift, work->turns, listed) : 0;
        for (ptrdiff_t i = 0; i < found; i++) {
            size_t place = work->turns[i] - work->begin;
            work->waiting[place / 64] &= ~(UINT64_C(1) << place % 64);
            distances[place] = distance;
        }
        if (found < 0)
            return false;
        waiting -= found;
    }
    return true;
}

static bool flag_block(Work *work, uint8_t *flags) {
    uint32_t period = work->hunt->period, least = work->hunt->least;
    uint32_t *above = work->above, *below = work->below;
    size_t count = work->count;
    for (size_t i = 0; i < count; i++)
        above[i] = UNKNOWN;
    if (!find_primes(work, 1, above))
        return false;
    /* The prime above one centre mostly serves as the prime below the next. */
    below[0] = UNKNOWN;
    for (size_t i = 1; i < count; i++) {
        uint32_t back = period - above[i - 1];
        below[i] = (above[i - 1] < period) & (back + above[i] < least) ? back : UNKNOWN;
    }
    if (!find_primes(work, -1, below))
        return false;
    for (size_t i = 0; i < count; i++)
        flags[i] = above[i] + below[i] >= least;
    return true;
}

bool FLAG(const Hunt *hunt, uint8_t *flags) {
    Work *work = calloc(1, sizeof *work);
    Striker *strikers = malloc((hunt->primes.count + 1) * sizeof *strikers);
    bool sound = work && strikers;
    if (sound) {
        work->hunt = hunt;
        work->strikers = strikers;
        prepare_strikers(work);
    }
    for (size_t begin = 0; sound && begin < hunt->count; begin += BLOCK) {
        work->begin = begin;
        work->count = hunt->count - begin < BLOCK ? hunt->count - begin : BLOCK;
        sound = flag_block(work, flags + begin);
    }
    free(work);
    free(strikers);
    return sound;
}

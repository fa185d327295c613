/* Runs the lanes on a batch, and settles the numbers that they cannot: those that are even or below 3. */
#include <stdlib.h>
#include <string.h>

#include "batch.h"

/* 2 passes; 0, 1 and the other even numbers fail. */
static void settle_trivial(Numbers numbers, uint8_t *verdicts) {
    for (size_t index = 0; index < numbers.count; index++) {
        const uint64_t *n = number_at(numbers, index);
        if (n[0] % 2 == 0 || n[0] == 1) {
            if (words_below(n, numbers.width, 3))
                verdicts[index] = n[0] == 2;
            else if (n[0] != 1)
                verdicts[index] = 0;
        }
    }
}

/* Whether x ≡ residue modulo 2^bits, for a residue of 0 or 1 and bits ≥ 1. */
static bool low_bits_are(const uint64_t *x, int width, int bits, uint64_t residue) {
    for (int i = 0; i < width && bits > 0; i++, bits -= WORD_BITS, residue = 0) {
        uint64_t mask = bits < WORD_BITS ? (UINT64_C(1) << bits) - 1 : UINT64_MAX;
        if ((x[i] & mask) != residue)
            return false;
    }
    return true;
}

static int twos_of(const uint64_t *n, int width) {
    return n[0] % 2 || words_below(n, width, 1) ? 0 : words_trailing_zeros(n);
}

/* An even n = 2^k·m can pass Fermat's test. The lanes work modulo m. Modulo 2^k the exponent n−1 is odd, so
 * the power is 1 only if the base is. */
static bool fermat_verdict(const uint64_t *n, const uint64_t *m, int width, const uint64_t *base,
                           int base_width, uint8_t lane) {
    int twos = twos_of(n, width);
    if (words_below(m, width, 2))
        lane = twos ? POWER_PASSES | BASE_VANISHES : 0;
    return (lane & POWER_PASSES && low_bits_are(base, base_width, twos, 1)) ||
           (lane & BASE_VANISHES && low_bits_are(base, base_width, twos, 0));
}

static bool test_fermat(const Backend *backend, Numbers numbers, Numbers bases, uint8_t *verdicts) {
    int width = numbers.width;
    Numbers moduli = numbers_allocate(numbers.count, width);
    if (!moduli.words)
        return false;
    memcpy(moduli.words, numbers.words, numbers.count * (size_t)width * sizeof(uint64_t));
    for (size_t index = 0; index < numbers.count; index++) {
        uint64_t *m = number_at(moduli, index);
        if (m[0] % 2 == 0)
            words_shift_right(m, width, twos_of(m, width));
    }
    bool done = backend->test_bases(moduli, numbers, bases, false, verdicts);
    for (size_t index = 0; done && index < numbers.count; index++)
        verdicts[index] = fermat_verdict(number_at(numbers, index), number_at(moduli, index), width,
                                         number_at(bases, index), bases.width, verdicts[index]);
    free(moduli.words);
    return done;
}

static bool test_strong(const Backend *backend, Numbers numbers, Numbers bases, uint8_t *verdicts) {
    if (!backend->test_bases(numbers, numbers, bases, true, verdicts))
        return false;
    for (size_t index = 0; index < numbers.count; index++)
        verdicts[index] = verdicts[index] != 0;
    settle_trivial(numbers, verdicts);
    return true;
}

static bool test_base_two(const Backend *backend, Numbers numbers, bool strong, uint8_t *verdicts) {
    if (!backend->test_base_two(numbers, strong, verdicts))
        return false;
    settle_trivial(numbers, verdicts);
    return true;
}

static bool test_power(const Backend *backend, Numbers numbers, Numbers bases, bool strong,
                       uint8_t *verdicts) {
    if (bases.count == 1 && bases.words[0] == 2 && words_below(bases.words, bases.width, 3))
        return test_base_two(backend, numbers, strong, verdicts);
    Numbers each = numbers_allocate(numbers.count, bases.width);
    if (!each.words)
        return false;
    for (size_t index = 0; index < numbers.count; index++)
        for (int i = 0; i < bases.width; i++)
            number_at(each, index)[i] = number_at(bases, bases.count == 1 ? 0 : index)[i];
    bool done = (strong ? test_strong : test_fermat)(backend, numbers, each, verdicts);
    free(each.words);
    return done;
}

/* Tests the numbers whose verdict is still 1, packed together so that the lanes stay full. */
static bool test_lucas(const Backend *backend, Numbers numbers, uint8_t *verdicts) {
    Numbers left = numbers_allocate(numbers.count, numbers.width);
    Numbers parameters = numbers_allocate(numbers.count, numbers.width);
    uint8_t *viable = malloc(2 * numbers.count + 1);
    bool done = left.words && parameters.words && viable;
    if (done) {
        uint8_t *passes = viable + numbers.count;
        left.count = parameters.count = numbers_keep(left.words, numbers, verdicts);
        selfridge_parameters(left, parameters, viable);
        done = backend->test_lucas(left, parameters, passes);
        for (size_t index = 0, next = 0; done && index < numbers.count; index++) {
            if (verdicts[index]) {
                verdicts[index] = viable[next] & passes[next];
                next++;
            }
        }
        settle_trivial(numbers, verdicts);
    }
    free(left.words);
    free(parameters.words);
    free(viable);
    return done;
}

bool batch_test(const Backend *backend, Check check, Numbers numbers, Numbers bases, uint8_t *verdicts) {
    switch (check) {
    case CHECK_LUCAS:
        memset(verdicts, 1, numbers.count);
        return test_lucas(backend, numbers, verdicts);
    case CHECK_BAILLIE_PSW:
        return test_base_two(backend, numbers, true, verdicts) && test_lucas(backend, numbers, verdicts);
    default:
        return test_power(backend, numbers, bases, check == CHECK_STRONG, verdicts);
    }
}

static void spell_out(Numbers numbers, Progression line, const uint64_t *offsets) {
    if (line.width == 1)
        for (size_t index = 0; index < numbers.count; index++)
            numbers.words[index] = line.start[0] + line.step[0] * offsets[index];
    else
        for (size_t index = 0; index < numbers.count; index++)
            words_multiply_add(number_at(numbers, index), line.step, offsets[index], line.start, line.width);
}

bool batch_sift(const Backend *backend, Check check, Progression progression, Numbers base,
                Numbers *offsets) {
    /* Enough to fill the lanes of a Lucas test with the few that pass base 2, and still to stay in cache. */
    enum { SLICE = 4096 };
    uint8_t verdicts[SLICE];
    Numbers numbers = numbers_allocate(offsets->count < SLICE ? offsets->count : SLICE, progression.width);
    bool done = numbers.words != NULL;
    size_t kept = 0;
    for (size_t first = 0; done && first < offsets->count; first += SLICE) {
        Numbers slice = numbers_slice(*offsets, first, SLICE);
        numbers.count = slice.count;
        spell_out(numbers, progression, slice.words);
        done = batch_test(backend, check, numbers, base, verdicts);
        if (done)
            kept += numbers_keep(offsets->words + kept, slice, verdicts);
    }
    offsets->count = kept;
    free(numbers.words);
    return done;
}

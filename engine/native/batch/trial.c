/* Trial division in stages. The survivors of each stage are packed together, so the lanes stay full. */
#include <stdlib.h>

#include "batch.h"

/* Each stage has this many times the primes of the one before. */
enum { STAGE_GROWTH = 3 };

/* The odd primes up to `depth`, or NULL. */
static uint32_t *odd_primes(uint32_t depth, size_t *count) {
    size_t odd_numbers = ((size_t)depth + 1) / 2;
    uint8_t *composite = calloc(odd_numbers + 1, 1);
    uint32_t *primes = composite ? malloc((odd_numbers + 1) * sizeof *primes) : NULL;
    *count = 0;
    for (size_t i = 1; primes && i < odd_numbers; i++) {
        size_t p = 2 * i + 1;
        primes[*count] = (uint32_t)p;
        *count += !composite[i];
        if (p * p <= depth && !composite[i])
            for (size_t multiple = p * p / 2; multiple < odd_numbers; multiple += p)
                composite[multiple] = 1;
    }
    free(composite);
    return primes;
}

/* 1/x modulo 2^64, for odd x, by Newton's iteration from 5 right bits. */
static uint64_t word_inverse(uint64_t x) {
    uint64_t inverse = 3 * x ^ 2;
    for (int bits = 5; bits < WORD_BITS; bits *= 2)
        inverse *= 2 - x * inverse;
    return inverse;
}

/* Deals out `factors` primes to each modulus. Returns false if a product does not fit a limb. */
static bool deal_primes(Divisors *divisors, const uint32_t *primes, int factors, const Backend *backend) {
    uint64_t limb_mask = (UINT64_C(1) << backend->limb_bits) - 1;
    uint64_t base_mask = (UINT64_C(1) << backend->division_bits) - 1;
    divisors->factors = factors;
    for (int m = DIVISOR_MODULI - 1; m >= 0; m--) {
        Wide product = 1;
        for (int f = 0; f < factors && product <= limb_mask; f++)
            product *= primes[f * DIVISOR_MODULI + m];
        if (product > limb_mask)
            return false;
        divisors->modulus[m] = (uint64_t)product;
        divisors->inverse[m] = word_inverse((uint64_t)product) & base_mask;
        for (int f = 0; f < factors; f++) {
            uint32_t p = primes[f * DIVISOR_MODULI + m];
            divisors->factor[f][m].prime = p;
            divisors->factor[f][m].inverse = word_inverse(p) & base_mask;
            divisors->factor[f][m].multiples = base_mask / p + 1;
        }
    }
    return true;
}

/* Fills at most `room` records, and moves past the primes that they take. */
static size_t deal_stage(Divisors *stage, size_t room, const uint32_t **primes, const uint32_t *end,
                         const Backend *backend) {
    size_t count = 0;
    for (; count < room && end - *primes >= DIVISOR_MODULI; count++) {
        ptrdiff_t available = (end - *primes) / DIVISOR_MODULI;
        int factors = available < DIVISOR_FACTORS ? (int)available : DIVISOR_FACTORS;
        while (!deal_primes(&stage[count], *primes, factors, backend))
            factors--;
        *primes += factors * DIVISOR_MODULI;
    }
    return count;
}

bool trial_divide(const Backend *backend, uint32_t depth, Numbers *candidates, Numbers *draws) {
    enum { LARGEST_STAGE = 243 };
    size_t prime_count;
    uint32_t *primes = odd_primes(depth, &prime_count);
    Divisors *stage = malloc(LARGEST_STAGE * sizeof *stage);
    uint8_t *verdicts = malloc(candidates->count + 1);
    bool done = primes && stage && verdicts;
    const uint32_t *next = primes;
    for (size_t room = 1; done; room = room < LARGEST_STAGE ? room * STAGE_GROWTH : room) {
        size_t count = deal_stage(stage, room, &next, primes + prime_count, backend);
        if (count == 0)
            break;
        done = backend->divide(*candidates, stage, count, verdicts);
        if (!done)
            break;
        for (size_t index = 0; index < candidates->count; index++)
            verdicts[index] |= words_below(number_at(*candidates, index), candidates->width, depth + 1);
        draws->count = numbers_keep(draws->words, *draws, verdicts);
        candidates->count = numbers_keep(candidates->words, *candidates, verdicts);
    }
    free(primes);
    free(stage);
    free(verdicts);
    return done;
}

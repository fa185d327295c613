/* Builds the tables up to y. */
#include "tables.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "words must hold their bytes in ascending order");

static bool allocate(Counted *sieve, size_t words) {
    sieve->words = calloc(words, sizeof *sieve->words);
    sieve->before = malloc(words * sizeof *sieve->before);
    return sieve->words && sieve->before;
}

static bool fill_pattern(Tables *tables) {
    size_t words = PATTERN_BYTES / 8 + 1;
    if (!allocate(&tables->pattern, words))
        return false;
    uint8_t *bytes = (uint8_t *)tables->pattern.words;
    memset(bytes, UINT8_MAX, PATTERN_BYTES);
    for (int spoke = 1; RESIDUES[spoke] <= 19; spoke++) {
        for (int cofactor = 0; cofactor < SPOKES; cofactor++) {
            uint32_t place = rank_of(RESIDUES[spoke] * RESIDUES[cofactor]) - 1;
            for (size_t i = place / SPOKES; i < PATTERN_BYTES; i += RESIDUES[spoke])
                bytes[i] &= ~(1u << place % SPOKES);
        }
    }
    count_words(tables->pattern, words);
    return true;
}

static bool is_small_prime(uint32_t n) {
    for (uint32_t divisor = 2; divisor * divisor <= n; divisor++)
        if (n % divisor == 0)
            return false;
    return true;
}

/* Takes the primes downwards, so that a number's least prime writes last, when its cofactor is settled. */
static void fill_factors(Tables *tables) {
    int16_t *factors = tables->factors;
    size_t size = rank_of(tables->y);
    for (size_t i = 0; i < size; i++)
        factors[i] = i ? -LARGE_PRIME : LARGE_PRIME;
    uint32_t root = root_of(tables->y);
    int index = 0;
    for (uint32_t n = 2; n <= root; n++)
        index += is_small_prime(n);
    for (uint32_t p = root; p >= 7; p--) {
        if (!is_small_prime(p))
            continue;
        size_t places[SPOKES], first = rank_of(p) - 1, end = rank_of(tables->y / p);
        for (int spoke = 0; spoke < SPOKES; spoke++)
            places[spoke] = rank_of(p * RESIDUES[spoke]) - 1;
        factors[first] = -index;
        for (size_t k = first; k < end; k++)
            factors[k / SPOKES * SPOKES * p + places[k % SPOKES]] =
                index * ((factors[k] < -index) - (factors[k] > index));
        index--;
    }
}

static bool fill_primes(Tables *tables) {
    size_t words = tables->y / WORD_SPAN + 1, size = rank_of(tables->y), small = rank_of(root_of(tables->y));
    if (!allocate(&tables->prime_bits, words))
        return false;
    uint64_t *bits = tables->prime_bits.words;
    for (size_t word = 0; word < words; word++) {
        uint64_t found = 0;
        for (size_t i = 64 * word; i < smaller(64 * word + 64, size); i++)
            found |= (uint64_t)(tables->factors[i] == -LARGE_PRIME) << i % 64;
        bits[word] = found;
    }
    for (size_t i = 1; i < small; i++)
        bits[i / 64] |= (uint64_t)is_small_prime(number_at(i)) << i % 64;
    tables->prime_count = 3 + count_words(tables->prime_bits, words);
    uint32_t *next = tables->primes = malloc((tables->prime_count + 1) * sizeof *next);
    if (!next)
        return false;
    *next++ = 1, *next++ = 2, *next++ = 3, *next++ = 5;
    for (size_t word = 0; word < words; word++)
        for (uint64_t left = bits[word]; left; left &= left - 1)
            *next++ = number_at(64 * word + __builtin_ctzll(left));
    return true;
}

Tables *tables_open(uint32_t y) {
    Tables *tables = calloc(1, sizeof *tables);
    if (!tables)
        return NULL;
    tables->y = y;
    for (int offset = 1; offset < WORD_SPAN; offset++)
        tables->masks[offset] = UINT64_MAX >> (64 - rank_of(offset));
    tables->factors = malloc(rank_of(y) * sizeof *tables->factors);
    if (tables->factors) {
        fill_factors(tables);
        if (fill_primes(tables) && fill_pattern(tables))
            return tables;
    }
    tables_close(tables);
    return NULL;
}

void tables_close(Tables *tables) {
    if (!tables)
        return;
    free(tables->primes);
    free(tables->factors);
    free(tables->prime_bits.words);
    free(tables->prime_bits.before);
    free(tables->pattern.words);
    free(tables->pattern.before);
    free(tables);
}

uint32_t tables_y(const Tables *tables) {
    return tables->y;
}

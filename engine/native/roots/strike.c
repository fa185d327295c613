/* Strikes the roots from a row of bits. */
#include "roots.h"

/* A prime below 64 meets every word, in a pattern that repeats after `prime` words. */
static void strike_densely(uint32_t prime, uint64_t place, uint64_t *words, size_t length) {
    uint64_t pattern[64] = {0};
    for (; place < 64 * prime; place += prime)
        pattern[place / 64] |= UINT64_C(1) << place % 64;
    for (size_t begin = 0; begin < length; begin += prime)
        for (size_t i = 0; i < prime && begin + i < length; i++)
            words[begin + i] |= pattern[i];
}

void strike_roots(const Root *roots, size_t count, uint64_t first, uint64_t *words, size_t length) {
    for (size_t i = 0; i < count; i++) {
        uint32_t prime = roots[i] >> 32, root = (uint32_t)roots[i], passed = first % prime;
        uint64_t place = root >= passed ? root - passed : root + prime - passed;
        if (prime < 64)
            strike_densely(prime, place, words, length);
        else
            for (; place < 64 * length; place += prime)
                words[place / 64] |= UINT64_C(1) << place % 64;
    }
}

size_t list_clear(const uint64_t *words, uint64_t terms, uint64_t *places) {
    size_t count = 0;
    for (uint64_t base = 0; base < terms; base += 64) {
        uint64_t clear = ~words[base / 64];
        if (terms - base < 64)
            clear &= (UINT64_C(1) << (terms - base)) - 1;
        for (; clear; clear &= clear - 1)
            places[count++] = base + __builtin_ctzll(clear);
    }
    return count;
}

/* The Fermat test for candidates too large for the lanes, in Montgomery form on one word or two.
 *
 * With the modulus m below an eighth of the radix, a residue x < 2 m gives 2 x^2 < m radix, so that its
 * reduction is again below 2 m: no step needs a comparison. */
#include "search.h"

/* -1 / m modulo 2^64. Each step of Newton's iteration doubles the correct bits, from 3. */
static uint64_t negated_inverse(uint64_t m) {
    uint64_t inverse = m;
    for (int i = 0; i < 5; i++)
        inverse *= 2 - m * inverse;
    return -inverse;
}

static bool on_one_word(uint64_t m, u128 exponent) {
    uint64_t inverse = negated_inverse(m), one = -m % m, x = one;
    for (int bit = bit_length(exponent) - 1; bit >= 0; bit--) {
        u128 square = (u128)x * (x << ((unsigned)(exponent >> bit) & 1));
        x = (uint64_t)((square + (u128)((uint64_t)square * inverse) * m) >> 64);
    }
    return x % m == one;
}

/* (sum + a word times b) / 2^64 modulo m. */
static inline u128 reduce_word(u128 sum, uint64_t word, u128 b, u128 m, uint64_t inverse) {
    u128 low = (u128)word * (uint64_t)b + (uint64_t)sum;
    uint64_t multiple = (uint64_t)low * inverse;
    u128 cleared = (u128)multiple * (uint64_t)m + (uint64_t)low;
    u128 high = (u128)word * (uint64_t)(b >> 64) + (u128)multiple * (uint64_t)(m >> 64);
    return high + (sum >> 64) + (low >> 64) + (cleared >> 64);
}

static bool on_two_words(u128 m, u128 exponent) {
    uint64_t inverse = negated_inverse((uint64_t)m);
    u128 one = -m % m, x = one;
    for (int bit = bit_length(exponent) - 1; bit >= 0; bit--) {
        u128 other = x << ((unsigned)(exponent >> bit) & 1);
        u128 half = reduce_word(0, (uint64_t)x, other, m, inverse);
        x = reduce_word(half, (uint64_t)(x >> 64), other, m, inverse);
    }
    return x % m == one;
}

bool fermat_beyond_lanes(u128 modulus, u128 exponent, bool wide) {
    if (wide || modulus >> ONE_WORD_BITS)
        return on_two_words(modulus, exponent);
    return on_one_word((uint64_t)modulus, exponent);
}

/* The Miller-Rabin test below 2^64, where the kernels use Baillie-PSW. */
#include "recount.h"

typedef unsigned __int128 Wide;

/* No composite below 2^64 is a strong probable prime to 2 and to all of these (Sinclair, 2011). */
enum { LATER_BASES = 6 };
static const uint64_t FIRST_BASE[] = {2};
static const uint64_t BASES[LATER_BASES] = {325, 9375, 28178, 450775, 9780504, 1795265022};

/* Montgomery's product a * b / 2^64 modulo n, given the inverse of n modulo 2^64. */
static uint64_t multiply(uint64_t a, uint64_t b, uint64_t n, uint64_t inverse) {
    Wide product = (Wide)a * b;
    uint64_t high = product >> 64, taken = (Wide)((uint64_t)product * inverse) * n >> 64;
    return high - taken + (high < taken ? n : 0);
}

/* The bases go side by side, so that the CPU need not wait for each product. One that n divides says nothing.
 */
static inline bool passes(uint64_t n, const uint64_t *bases, int count) {
    uint64_t inverse = n, one = -n % n, residues[LATER_BASES], powers[LATER_BASES];
    while (n * inverse != 1)
        inverse *= 2 - n * inverse;
    int twos = __builtin_ctzll(n - 1);
    uint64_t odd = (n - 1) >> twos;
    for (int k = 0; k < count; k++)
        powers[k] = residues[k] = (Wide)bases[k] * one % n;
    for (int bit = 62 - __builtin_clzll(odd); bit >= 0; bit--) {
        for (int k = 0; k < count; k++)
            powers[k] = multiply(powers[k], powers[k], n, inverse);
        if (odd >> bit & 1)
            for (int k = 0; k < count; k++)
                powers[k] = multiply(powers[k], residues[k], n, inverse);
    }
    for (int k = 0; k < count; k++) {
        if (residues[k] == 0 || powers[k] == one)
            continue;
        for (int squarings = 1; squarings < twos && powers[k] != n - one; squarings++)
            powers[k] = multiply(powers[k], powers[k], n, inverse);
        if (powers[k] != n - one)
            return false;
    }
    return true;
}

bool is_prime(uint64_t n) {
    if (n < 3 || n % 2 == 0)
        return n == 2;
    return passes(n, FIRST_BASE, 1) && passes(n, BASES, LATER_BASES);
}

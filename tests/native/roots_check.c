/* Checks the polynomial sieve against evaluation, without Python. */
#include <stdio.h>

#include "roots/roots.h"

enum { TERMS = 1000, FIRST = 12345 };

/* t^4 + t^2 + 1, which has up to four roots, and a double pair modulo 3. */
static bool agrees_with_division(uint32_t prime) {
    Root roots[4];
    uint64_t struck[TERMS / 64 + 1] = {0}, places[TERMS];
    size_t found = find_roots((Polynomial){4, {1, 0, 1, 0, 1}}, prime, roots), seen = 0;
    strike_roots(roots, found, FIRST, struck, TERMS / 64 + 1);
    size_t count = list_clear(struck, TERMS, places);
    for (uint64_t t = FIRST; t < FIRST + TERMS; t++)
        if ((t * t * t * t + t * t + 1) % prime && (seen == count || places[seen++] != t - FIRST))
            return false;
    return seen == count;
}

int main(void) {
    static const uint32_t PRIMES[] = {2, 3, 5, 7, 13, 61, 67, 997, 152781961};
    for (size_t i = 0; i < sizeof PRIMES / sizeof *PRIMES; i++)
        if (!agrees_with_division(PRIMES[i])) {
            printf("roots: the sieve differs from division by %u\n", PRIMES[i]);
            return 1;
        }
    puts("roots: ok");
    return 0;
}

/* Multiplicative orders modulo primes below 2^32. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* A pseudoprime that `value` divides is 1 modulo `order`. An order of 0 says that it divides none. */
typedef struct {
    uint32_t value;
    uint32_t order;
} Divisor;

/* For each of the ascending primes, the least e with b^e ≡ 1 for all the bases; 0 if it divides one. With
 * `odd`, only odd pseudoprimes are wanted, so each order is made even and that of 2 is 0. The primes span
 * less than MAX_PRIME_SPAN. Returns 0 if memory runs out. */
int find_orders(const uint64_t *primes, size_t count, const uint64_t *bases, size_t base_count, int odd,
                Divisor *out);

enum { MAX_PRIME_SPAN = 1 << 20 };

/* Trial division, with one prime in each lane. */
#include "lanes.h"

static size_t skip_non_divisors(double number, const uint32_t *primes, size_t count, double limit) {
    Lanes x = splat(number);
    size_t i = 0;
    for (; i + LANES <= count && primes[i + LANES - 1] <= limit; i += LANES) {
        /* The quotient is below 2^51, and exact where the prime divides. */
        Lanes prime = load_primes(primes + i), whole = x / prime + ROUNDER - ROUNDER;
        unsigned divides = lane_bits(equal(multiply_subtract(whole, prime, x), splat(0)));
        if (divides)
            return i + (size_t)__builtin_ctz(divides);
    }
    return i;
}

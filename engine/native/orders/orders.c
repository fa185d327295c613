#include "orders.h"

#include <stdlib.h>

#include "modular.h"

enum { MAX_FACTORS = 9 }; /* the first ten primes multiply to more than 2^32 */

/* The distinct primes of p−1 that are found so far, and what is left of it. */
typedef struct {
    uint32_t rest;
    uint32_t count;
    uint32_t primes[MAX_FACTORS];
} Factors;

static void take_out(Factors *factors, uint32_t divisor) {
    if (factors->rest % divisor) {
        return;
    }
    factors->primes[factors->count++] = divisor;
    do {
        factors->rest /= divisor;
    } while (factors->rest % divisor == 0);
}

/* Factors every p−1 by one sieve. `places` maps p − primes[0] to 1 + its index. A composite divisor does no
 * harm: its primes have been taken out before it comes. */
static void factor_all(const uint64_t *primes, size_t count, const uint32_t *places, Factors *factors) {
    uint64_t low = primes[0] - 1;
    uint64_t high = primes[count - 1] - 1;
    for (size_t i = 0; i < count; i++) {
        factors[i].rest = (uint32_t)(primes[i] - 1);
        take_out(&factors[i], 2);
    }
    for (uint64_t divisor = 3; divisor * divisor <= high; divisor += 2) {
        uint64_t step = 2 * divisor;
        for (uint64_t multiple = (low + step - 1) / step * step; multiple <= high; multiple += step) {
            if (places[multiple - low]) {
                take_out(&factors[places[multiple - low] - 1], (uint32_t)divisor);
            }
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (factors[i].rest > 1) {
            take_out(&factors[i], factors[i].rest);
        }
    }
}

static int is_common_period(uint32_t exponent, uint32_t prime, const uint64_t *bases, size_t base_count) {
    for (size_t i = 0; i < base_count; i++) {
        if (power_mod(bases[i] % prime, exponent, prime) != 1) {
            return 0;
        }
    }
    return 1;
}

static uint32_t order_of(uint32_t prime, const Factors *factors, const uint64_t *bases, size_t base_count,
                         int odd) {
    for (size_t i = 0; i < base_count; i++) {
        if (bases[i] % prime == 0) {
            return 0;
        }
    }
    if (prime == 2) {
        return odd ? 0 : 1;
    }
    uint32_t order = prime - 1;
    for (uint32_t i = 0; i < factors->count; i++) {
        uint32_t factor = factors->primes[i];
        uint32_t needed = odd && factor == 2 ? 4 : factor;
        while (order % needed == 0 && is_common_period(order / factor, prime, bases, base_count)) {
            order /= factor;
        }
    }
    return order;
}

int find_orders(const uint64_t *primes, size_t count, const uint64_t *bases, size_t base_count, int odd,
                Divisor *out) {
    if (count == 0) {
        return 1;
    }
    uint32_t *places = calloc(primes[count - 1] - primes[0] + 1, sizeof *places);
    Factors *factors = calloc(count, sizeof *factors);
    int allocated = places && factors;
    if (allocated) {
        for (size_t i = 0; i < count; i++) {
            places[primes[i] - primes[0]] = (uint32_t)(i + 1);
        }
        factor_all(primes, count, places, factors);
        for (size_t i = 0; i < count; i++) {
            out[i].value = (uint32_t)primes[i];
            out[i].order = order_of(out[i].value, &factors[i], bases, base_count, odd);
        }
    }
    free(places);
    free(factors);
    return allocated;
}

/* The terms that need no sieve: ordinary and trivial leaves, and what is constant in the others. */
#include <stdlib.h>

#include "tables.h"

static Sum ordinary_leaves(const Tables *tables, Wide x) {
    const uint32_t period = WHEEL * PATTERN_BYTES, each = set_bits_to(tables, tables->pattern, period - 1);
    Sum sum = 0;
    for (size_t i = 0, end = rank_of(tables->y); i < end; i++) {
        if (abs(tables->factors[i]) <= PATTERN_PRIMES)
            continue;
        Wide value = x / number_at(i), periods = value / period;
        Sum phi = periods * each + set_bits_to(tables, tables->pattern, value - periods * period);
        sum += tables->factors[i] > 0 ? phi : -phi;
    }
    return sum;
}

/* For the prime of index b, above the square root of y. */
static int64_t two_prime_terms(const Tables *tables, Wide x, int64_t b) {
    uint64_t y = tables->y, p = tables->primes[b];
    Wide n = x / p;
    uint64_t hard_end = larger(p, quotient_within(n, p * p, y));
    uint64_t easy_end = larger(p, quotient_within(n, p, y));
    int64_t last_easy = primes_to(tables, easy_end), sum = tables->prime_count - last_easy;
    if (hard_end >= easy_end)
        return sum;
    sum += (last_easy - primes_to(tables, hard_end)) * (2 - b);
    uint64_t root = root_of(n);
    if (root < easy_end) {
        int64_t middle = primes_to(tables, root);
        sum += last_easy * primes_to(tables, n / easy_end) - middle * middle;
    }
    return sum;
}

bool sum_closed_terms(const Tables *tables, Wide x, Sum *sum) {
    uint64_t unused, to_root;
    if (!count_survivors(tables, root_of(x), 0, &unused, &to_root))
        return false;
    Sum to_y = tables->prime_count;
    *sum = ordinary_leaves(tables, x) + to_y - 1 + (to_root - to_y) * (to_root + to_y - 1) / 2;
    for (uint32_t b = primes_to(tables, root_of(tables->y)) + 1; b <= tables->prime_count; b++)
        *sum += two_prime_terms(tables, x, b);
    return true;
}

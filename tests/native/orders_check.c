/* Known answers for the order sieve, without Python. */
#include <stdio.h>

#include "orders/progressions.h"
#include "orders/tree.h"

enum { PRIME_COUNT = 11, WIDTH = 1 << 21 };

static const uint64_t PRIMES[PRIME_COUNT] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31};
static const uint32_t ORDERS_OF_TWO[PRIME_COUNT] = {0, 2, 4, 3, 10, 12, 8, 18, 11, 28, 5}; /* OEIS A014664 */

static int is_candidate(Wide n, const Divisor *sievers) {
    for (size_t i = 0; i < PRIME_COUNT; i++) {
        if (n % sievers[i].value == 0 && (sievers[i].order == 0 || n % sievers[i].order != 1)) {
            return 0;
        }
    }
    return n > 31 && n % 31 == 0;
}

/* The sieve leaves exactly the multiples of 31 that the definition leaves. */
static int sieves_by_the_definition(Wide start, const Divisor *sievers) {
    static uint64_t out[SEGMENT];
    Search search = {start, WIDTH, &sievers[PRIME_COUNT - 1], 1, sievers, PRIME_COUNT};
    Position position = {0, 0};
    ptrdiff_t count = find_candidates(&search, &position, out, SEGMENT);
    ptrdiff_t matched = 0;
    for (uint64_t offset = 0; offset < WIDTH; offset++) {
        if (is_candidate(start + offset, sievers) && (matched >= count || out[matched++] != offset)) {
            return 0;
        }
    }
    return position.divisor == 1 && matched == count && count > 0;
}

static int takes_once(Found *found, const uint64_t *expected, size_t count) {
    size_t matched = 0;
    for (size_t i = 0; i < found->length; i++) {
        for (size_t j = 0; j < count; j++) {
            matched += found->words[i] == expected[j];
        }
    }
    free(found->words);
    return matched == count;
}

/* The pseudoprimes to 10,000 whose largest prime is 31 (OEIS A001567), and the lesser prime of 2^67 - 1. */
static int finds_by_largest_prime(const Divisor *table) {
    const Root root = {31, 5};
    const uint64_t pseudoprimes[] = {341, 2821}, divisors[] = {193707721};
    Found tree = {0}, power = {0};
    search_roots(&(Query){0, 10000, 2, table, PRIME_COUNT, &root, 1}, KERNEL_PORTABLE, &tree);
    find_power_divisors(2, 67, (Terms){135, 134, 1500000}, (Pattern){"\1", 1}, KERNEL_PORTABLE, &power);
    return takes_once(&tree, pseudoprimes, 2) & takes_once(&power, divisors, 1);
}

int main(void) {
    const uint64_t base = 2;
    Divisor sievers[PRIME_COUNT];
    int right = find_orders(PRIMES, PRIME_COUNT, &base, 1, 0, sievers);
    for (size_t i = 0; right && i < PRIME_COUNT; i++) {
        right = sievers[i].value == PRIMES[i] && sievers[i].order == ORDERS_OF_TWO[i];
    }
    right = right && sieves_by_the_definition(0, sievers);
    right = right && sieves_by_the_definition(((Wide)1 << 64) - WIDTH / 2, sievers);
    right = right && finds_by_largest_prime(sievers);
    puts(right ? "orders: ok" : "orders: wrong");
    return !right;
}

/* Known answers for the Carmichael search, without Python. The counts are from OEIS A055553 and its tables by
 * factors, and the least number with 13 factors is from A006931. */
#include <stdio.h>
#include <stdlib.h>

#include "common/doubles_portable.h"

#include "carmichael/fermat.h"
#include "carmichael/search.h"

enum { SIEVED = 80000 }; /* beyond the largest root for 10^10 */

static uint32_t primes[SIEVED];
static uint64_t roots[SIEVED];
static size_t prime_count;
static int failures;

static void sieve(void) {
    static bool composite[SIEVED];
    for (uint32_t n = 3; n < SIEVED; n += 2) {
        if (composite[n])
            continue;
        roots[prime_count] = primes[prime_count] = n;
        prime_count++;
        for (uint32_t multiple = 3 * n; multiple < SIEVED; multiple += 2 * n)
            composite[multiple] = true;
    }
}

static Query range(u128 start, u128 stop, unsigned factors, bool wide) {
    return (Query){start,       stop, factors, .shares = 1, .primes = primes, .prime_count = prime_count,
                   .wide = wide};
}

static void expect(const char *what, Found *found, size_t wanted) {
    size_t count = 0;
    for (size_t i = 0; i < found->length; i++)
        count += !found->words[i];
    free(found->words);
    printf("%s: %zu%s\n", what, count, count == wanted ? "" : ", which is WRONG");
    failures += count != wanted;
}

static void expect_from_roots(const char *what, Query query, size_t wanted) {
    Found found = {0};
    search_roots(&query, KERNEL_PORTABLE, roots, prime_count, &found);
    expect(what, &found, wanted);
}

/* (6k + 1)(12k + 1)(18k + 1) is a Carmichael number if all three are prime. */
static void expect_chernick(const char *what, uint64_t k) {
    u128 n = (u128)(6 * k + 1) * (12 * k + 1) * (18 * k + 1);
    u128 cofactor = n / (18 * k + 1);
    double moduli[PADDING];
    uint64_t low[PADDING], high[PADDING];
    uint32_t passed[PADDING];
    for (int i = 0; i < PADDING; i++) {
        moduli[i] = (double)cofactor;
        low[i] = (uint64_t)(n - 1 + (unsigned)i);
        high[i] = (uint64_t)((n - 1 + (unsigned)i) >> 64);
    }
    size_t count = fermat(moduli, low, high, PADDING, bit_length(cofactor), STOP_BITS, passed);
    bool right = count == 1 && passed[0] == 0;
    printf("%s: %s\n", what, right ? "passes" : "WRONG");
    failures += !right;
}

int main(void) {
    sieve();
    expect_from_roots("to 10^10", range(0, 10000000000, 0, false), 1547);
    expect_from_roots("from 10^9 to 10^10", range(1000000000, 10000000000, 0, false), 1547 - 646);
    expect_from_roots("to 10^10, six factors", range(0, 10000000000, 6, false), 99);
    expect_from_roots("to 10^8, in 128 bits", range(0, 100000000, 0, true), 255);
    u128 least = (u128)1791562810662 * 1000000000 + 585767521;
    expect_from_roots("up to the least with 13 factors", range(least - 1000000000, least, 13, false), 1);
    expect_from_roots("just below it", range(least - 1000000000, least - 1, 13, false), 0);
    expect_chernick("a cofactor of 52 bits", 7000226);

    Found found = {0};
    Query query = range(0, 100000000, 0, false);
    search_multipliers(&query, KERNEL_PORTABLE, 3, 7072, &found);
    expect("to 10^8, by multipliers", &found, 255);
    return failures != 0;
}

/* Legendre's recurrence on the values n / i. It gives an interval the counts of all that lies below it. */
#include <stdlib.h>

#include "tables.h"

/* Each count is of the numbers from 2 up that are prime, or have no factor among the primes used so far. */
typedef struct {
    uint64_t n;
    uint32_t root, kept;
    uint32_t *small;    /* small[v] counts up to v. */
    uint64_t *large;    /* large[i] counts up to n / i. */
    uint32_t *divisors; /* The `kept` values of i that are still needed, ascending. */
    bool *struck;
} Counts;

static void use_prime(Counts *counts, uint64_t p, uint32_t earlier) {
    uint64_t n = counts->n, last = n / (p * p);
    uint32_t root = counts->root, kept = 0, *small = counts->small;
    for (uint64_t i = p; i <= smaller(root, last); i += p)
        counts->struck[i] = true;
    for (uint32_t k = 0; k < counts->kept && counts->divisors[k] <= last; k++) {
        uint32_t i = counts->divisors[k];
        if (counts->struck[i])
            continue;
        counts->large[i] -= (i * p <= root ? counts->large[i * p] : small[n / (i * p)]) - earlier;
        counts->divisors[kept++] = i;
    }
    counts->kept = kept;
    for (uint64_t cofactor = root / p; cofactor >= p; cofactor--) {
        uint32_t removed = small[cofactor] - earlier;
        for (size_t v = cofactor * p, end = smaller(v + p, root + 1); v < end; v++)
            small[v] -= removed;
    }
}

bool count_survivors(const Tables *tables, uint64_t n, uint32_t most, uint64_t *phi, uint64_t *pi) {
    size_t root = root_of(n);
    Counts counts = {
        .n = n,
        .root = root,
        .kept = root,
        .small = malloc((root + 1) * sizeof *counts.small),
        .large = calloc(root + 2, sizeof *counts.large),
        .divisors = malloc((root + 1) * sizeof *counts.divisors),
        .struck = calloc(root + 1, sizeof *counts.struck),
    };
    bool ready = counts.small && counts.large && counts.divisors && counts.struck;
    if (ready) {
        for (size_t i = 1; i <= root; i++) {
            counts.small[i] = i - 1;
            counts.large[i] = n / i - 1;
            counts.divisors[i - 1] = i;
        }
        uint32_t sieving = primes_to(tables, root);
        for (uint32_t b = 0; b <= larger(most, sieving); b++) {
            if (b && b <= sieving)
                use_prime(&counts, tables->primes[b], b - 1);
            if (b <= most)
                phi[b] = (n > 0) + counts.large[1] - smaller(b, counts.large[1]);
        }
        *pi = counts.large[1];
    }
    free(counts.small);
    free(counts.large);
    free(counts.divisors);
    free(counts.struck);
    return ready;
}

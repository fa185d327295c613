/* Factors the few candidates that pass the Fermat test, and applies Korselt's criterion. */
#include <math.h>

#include "search.h"

typedef struct {
    uint64_t primes[2 * MOST_FACTORS]; /* zeros after the last; a composite root may repeat primes of R */
    unsigned count;
} Factors;

static bool divides(uint64_t divisor, u128 x) {
    if (x >> 32)
        return !residue(x, divisor);
    return divisor <= x && !((uint32_t)x % (uint32_t)divisor);
}

/* The position of the next prime that divides `part` and is below `bound`, up to the square root; or the end.
 */
static size_t next_divisor(const Tree *tree, u128 part, uint64_t bound, size_t i) {
    const uint32_t *primes = tree->query.primes;
    size_t count = tree->query.prime_count;
    if (i < count && !(part >> LANE_BITS) && !tree->query.wide) {
        double number = to_double(part), root = sqrt(number);
        i += tree->loops->skip_non_divisors(number, primes + i, count - i, root < bound ? root : bound);
    }
    for (; i < count && primes[i] < bound && (uint64_t)primes[i] * primes[i] <= part; i++)
        if (divides(primes[i], part))
            return i;
    return count;
}

/* Appends the primes of `part` in ascending order, provided that they are distinct, below `bound`, and each
 * one more than a divisor of `order`. As part bound <= n, no trial divisor passes the cube root of n. */
static bool append_primes(const Tree *tree, u128 part, uint64_t bound, u128 order, Factors *factors) {
    const Query *query = &tree->query;
    for (size_t i = 0; (i = next_divisor(tree, part, bound, i)) < query->prime_count; i++) {
        uint64_t prime = query->primes[i];
        part = quotient(part, prime);
        if (divides(prime, part) || !divides(prime - 1, order))
            return false;
        factors->primes[factors->count++] = prime;
    }
    if (part == 1)
        return true;
    if (part >= bound || !divides((uint64_t)part - 1, order))
        return false;
    factors->primes[factors->count++] = (uint64_t)part;
    return true;
}

static bool is_dealt_here(const Query *query, const Factors *factors) {
    const uint64_t *largest = factors->primes + factors->count - 1;
    uint64_t gcd = largest[0] - 1;
    for (uint64_t other = largest[-1] - 1, rest; other; gcd = other, other = rest)
        rest = gcd % other;
    u128 pair = (u128)largest[0] * largest[-1];
    bool heavy = is_heavy(query, pair, (u128)(largest[0] - 1) / gcd * (largest[-1] - 1));
    return in_share(query, heavy ? pair * largest[-2] : pair);
}

void confirm(const Tree *tree, const Head *head, u128 cofactor, Found *found) {
    const Query *query = &tree->query;
    u128 order = head->product * cofactor - 1;
    Factors factors = {.count = 0};
    if (!append_primes(tree, cofactor, head->bound, order, &factors) ||
        !append_primes(tree, quotient(head->product, head->root), head->root, order, &factors))
        return;
    /* A root found from its multiplier may be composite. */
    unsigned others = factors.count;
    if (!append_primes(tree, head->root, head->root + 1, order, &factors) || factors.count != others + 1)
        return;
    if (factors.count < 3 || (query->factors && factors.count != query->factors))
        return;
    if (query->shares == 1 || is_dealt_here(query, &factors))
        found_append(found, factors.primes, factors.count + 1);
}

/* What can be done with a query. */
#ifndef CARMICHAEL_SEARCH_H
#define CARMICHAEL_SEARCH_H

#include "common/found.h"
#include "tree.h"

/* For each number found, its primes in ascending order and a 0. Start from all zeros, and free `words`. */
static inline void found_append(Found *found, const uint64_t *words, size_t count) {
    for (size_t i = 0; i < count; i++)
        found_add(found, words[i]);
}

/* Finds the numbers whose largest prime is one of `roots`. */
void search_roots(const Query *query, Kernel kernel, const uint64_t *roots, size_t count, Found *found);

/* Finds the numbers whose largest prime lies in [least, most], with no list of primes. They are
 * n = p + k p (p - 1), and in a narrow range there are far fewer multipliers k than primes p. */
void search_multipliers(const Query *query, Kernel kernel, uint64_t least, uint64_t most, Found *found);

/* The nanoseconds that search_roots would take, from a sample of each root's tree; negative if out of memory.
 */
double estimate_roots(const Query *query, Kernel kernel, const uint64_t *roots, size_t count);

/* Lists, as a low and a high word each, numbers that include all those of search_roots. */
void recount_roots(const Query *query, const uint64_t *roots, size_t count, Found *found);

/* Adds n = P R if it is a Carmichael number that the query wants, and the primes of R are below those of P.
 */
void confirm(const Tree *tree, const Head *head, u128 cofactor, Found *found);

/* Whether 2^exponent = 1 modulo an odd number below 2^STOP_BITS. `wide` is as in a query. */
bool fermat_beyond_lanes(u128 modulus, u128 exponent, bool wide);

#endif

/* The audit's second search: scalar, in Montgomery form, and with no code of the first. */
#include "tree.h"

#include <string.h>

typedef unsigned __int128 Wide;

enum {
    CHAINS = 8,        /* independent powers in flight */
    STRETCH = 1 << 15, /* terms sieved at once */
    SIEVE_BOUND = 1 << 9,
    TESTS_A_CHILD = 2, /* the cost of trying one next prime */
};

static uint64_t product(uint64_t a, uint64_t b, uint64_t modulus, uint64_t inverse) {
    Wide whole = (Wide)a * b;
    uint64_t high = (uint64_t)(whole >> 64),
             taken = (uint64_t)((Wide)((uint64_t)whole * inverse) * modulus >> 64);
    return high - taken + (high < taken ? modulus : 0);
}

/* Sets bit i if base^exponent = 1 modulo the odd moduli[i]. */
static inline unsigned are_ones(uint64_t base, uint64_t exponent, const uint64_t *moduli, unsigned count) {
    uint64_t inverse[CHAINS], factor[CHAINS], x[CHAINS];
    for (unsigned i = 0; i < count; i++) {
        inverse[i] = 3 * moduli[i] ^ 2;
        for (int round = 0; round < 4; round++) {
            inverse[i] *= 2 - moduli[i] * inverse[i];
        }
        x[i] = factor[i] = (uint64_t)(((Wide)base << 64) % moduli[i]);
    }
    for (int bit = 63 - __builtin_clzll(exponent); bit--;) {
        for (unsigned i = 0; i < count; i++) {
            x[i] = product(x[i], x[i], moduli[i], inverse[i]);
        }
        for (unsigned i = 0; exponent >> bit & 1 && i < count; i++) {
            x[i] = product(x[i], factor[i], moduli[i], inverse[i]);
        }
    }
    unsigned ones = 0;
    for (unsigned i = 0; i < count; i++) {
        ones |= (unsigned)(product(x[i], 1, moduli[i], inverse[i]) == (moduli[i] > 1)) << i;
    }
    return ones;
}

/* The numbers i of the terms that are `residue` modulo `modulus`. */
static Terms places_of(Terms terms, uint64_t residue, uint64_t modulus) {
    int64_t a = (int64_t)modulus, b = (int64_t)(terms.step % modulus), x = 0, y = 1;
    while (b) {
        int64_t times = a / b, rest = a - times * b, next = x - times * y;
        a = b, b = rest, x = y, y = next;
    }
    uint64_t gcd = (uint64_t)a, distance = (residue + modulus - terms.first % modulus) % modulus;
    if (distance % gcd) {
        return (Terms){0, 1, 0};
    }
    uint64_t period = modulus / gcd;
    uint64_t first = (uint64_t)((Wide)(distance / gcd) * (uint64_t)(x + (int64_t)period) % period);
    return (Terms){first, period, first < terms.count ? (terms.count - 1 - first) / period + 1 : 0};
}

/* Marks the terms that a small odd prime divides, other than that prime. */
static void mark_composites(Terms terms, char *marks) {
    memset(marks, 0, terms.count);
    char is_composite[SIEVE_BOUND] = {0};
    for (uint64_t q = 3; q < SIEVE_BOUND && q < terms.first && 4 * q < terms.count; q += 2) {
        if (is_composite[q]) {
            continue;
        }
        for (uint64_t multiple = q * q; multiple < SIEVE_BOUND; multiple += q) {
            is_composite[multiple] = 1;
        }
        Terms places = places_of(terms, 0, q);
        for (uint64_t i = 0; i < places.count; i++) {
            marks[places.first + i * places.step] = 1;
        }
    }
}

void recount_power_divisors(uint64_t base, uint64_t exponent, Terms terms, Found *found) {
    char marks[STRETCH];
    uint64_t left[STRETCH / 8 + 1];
    for (uint64_t done = 0; done < terms.count; done += STRETCH) {
        Terms some = {terms.first + done * terms.step, terms.step,
                      terms.count - done < STRETCH ? terms.count - done : STRETCH};
        mark_composites(some, marks);
        for (uint64_t i = 0; i < some.count;) {
            size_t count = 0;
            for (; i < some.count && count < STRETCH / 8; i++) {
                left[count] = some.first + i * some.step;
                count += !marks[i];
            }
            for (size_t at = 0; at < count; at += CHAINS) {
                unsigned ones = count - at >= CHAINS ? are_ones(base, exponent, left + at, CHAINS)
                                                     : are_ones(base, exponent, left + at, count - at);
                for (; ones; ones &= ones - 1) {
                    found_add(found, left[at + (size_t)__builtin_ctz(ones)]);
                }
            }
        }
    }
}

static bool has_no_prime_above(const Query *query, uint64_t rest, uint64_t bound) {
    for (size_t i = 0; i < query->table_count && rest > bound; i++) {
        uint64_t q = query->table[i].value;
        if (q > bound || q * q > rest) {
            break;
        }
        while (rest % q == 0) {
            rest /= q;
        }
    }
    return rest <= bound;
}

/* Goes through the multiples of `head` among the numbers whose other primes are at most `bound`. */
static void descend(const Query *query, uint64_t head, uint64_t bound, Terms numbers, Found *found) {
    size_t next = 0;
    while (next < query->table_count && query->table[next].value <= bound &&
           next * TESTS_A_CHILD < numbers.count) {
        next++;
    }
    if (next == query->table_count || next * TESTS_A_CHILD >= numbers.count) {
        for (uint64_t i = 0, n = numbers.first; i < numbers.count; i++, n += numbers.step) {
            uint64_t rest = n / head, odd = rest >> __builtin_ctzll(rest);
            if (are_ones(query->base, n - 1, &odd, 1) && has_no_prime_above(query, rest, bound)) {
                found_add(found, n);
            }
        }
        return;
    }
    if (numbers.first == head) {
        found_add(found, head);
    }
    for (size_t i = 0; i < next; i++) {
        uint64_t q = query->table[i].value, order = query->table[i].order, square = q * q;
        if (!order || (q == bound && q > 2 && !are_ones(query->base, order, &square, 1))) {
            continue;
        }
        Terms cofactors = {numbers.first / head, numbers.step / head, numbers.count};
        Terms places = q == bound ? places_of(cofactors, 0, q) : places_of(numbers, q, q * order);
        if (places.count) {
            Terms own = {numbers.first + places.first * numbers.step, places.step * numbers.step,
                         places.count};
            descend(query, head * q, q, own, found);
        }
    }
}

void recount_roots(const Query *query, Found *found) {
    for (size_t i = 0; i < query->root_count; i++) {
        uint64_t p = query->roots[i].prime;
        Wide step = (Wide)p * query->roots[i].order, first = p + step;
        if (step && first < query->start) {
            first += (query->start - first + step - 1) / step * step;
        }
        if (step && first <= query->stop) {
            uint64_t count = (uint64_t)((query->stop - first) / step) + 1;
            descend(query, p, p, (Terms){(uint64_t)first, (uint64_t)step, count}, found);
        }
    }
}

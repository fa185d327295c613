/* Pseudoprimes by their largest prime. engine/pseudoprimes/tree.py gives the argument. */
#pragma once

#include "common/found.h"
#include "common/kernel.h"
#include "orders.h"

enum {
    STOP_BITS = 63,  /* every number is below 2^63 */
    TABLE_BITS = 23, /* and every prime of the table below 2^23, so that Euclid's algorithm stays exact */
    LANE_BITS = 50,  /* the lanes take a modulus below 2^50 */
    BLOCK = 512,     /* next primes, or candidates, examined in one call */
    PADDING = 64,    /* room for whole vectors after the end of a list */
};

/* A largest prime, with its order. */
typedef struct {
    uint64_t prime, order;
} Root;

typedef struct {
    uint64_t start, stop; /* inclusive */
    uint64_t base;
    const Divisor *table; /* all the primes up to the cube root of `stop`, or further */
    size_t table_count;
    const Root *roots;
    size_t root_count;
} Query;

/* The numbers first + i step, for 0 <= i < count. */
typedef struct {
    uint64_t first, step, count;
} Terms;

/* Each prime admits the terms numbered index + i period. */
typedef struct {
    double prime[BLOCK + PADDING], index[BLOCK + PADDING], period[BLOCK + PADDING];
} Branches;

/* The inner loops, in one instruction set. Each may read up to PADDING harmless items past a list's end. */
typedef struct {
    /* For up to BLOCK primes q, finds the terms that are q modulo `moduli`, which is q times its order.
     * Returns how many of the primes admit a term. */
    size_t (*find_branches)(Terms terms, const uint32_t *primes, const double *moduli, size_t count,
                            Branches *out);
    /* Lists each i with base^exponents[i] = 1 (mod moduli[i]), and returns their number. No modulus exceeds
     * `most`, and no exponent has more than `bits` bits. */
    size_t (*fermat)(uint64_t base, const double *moduli, uint64_t most, const uint64_t *exponents, int bits,
                     size_t count, uint32_t *passed);
    /* Adds each m = origin + offsets[i] with base^exponent = 1 (mod m). They ascend, from 5 or more. */
    void (*divide_power)(uint64_t base, uint64_t exponent, uint64_t origin, const double *offsets,
                         size_t count, Found *found);
    size_t (*skip_non_divisors)(double number, const uint32_t *primes, size_t count, double limit);
} Loops;

extern const Loops orders_portable, orders_avx2, orders_avx512;

static inline const Loops *loops_of(Kernel kernel) {
#if HAVE_X86_KERNELS
    if (kernel != KERNEL_PORTABLE) {
        return kernel == KERNEL_AVX512 ? &orders_avx512 : &orders_avx2;
    }
#endif
    (void)kernel;
    return &orders_portable;
}

/* Adds, once each, the pseudoprimes of the range whose largest prime is a root. Some other composites come
 * with them: only one base is tried, and that not modulo the higher powers of a prime. */
void search_roots(const Query *query, Kernel kernel, Found *found);

/* Term i is wanted if wanted[i mod length] is not 0. */
typedef struct {
    const char *wanted;
    size_t length;
} Pattern;

/* Adds each wanted prime term that divides base^exponent - 1, and some other terms that divide it. The terms
 * are odd, and exceed 19. */
void find_power_divisors(uint64_t base, uint64_t exponent, Terms terms, Pattern pattern, Kernel kernel,
                         Found *found);

/* The same two for audits, by separate scalar code that wants every term. */
void recount_roots(const Query *query, Found *found);
void recount_power_divisors(uint64_t base, uint64_t exponent, Terms terms, Found *found);

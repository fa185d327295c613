/* Sieves an arithmetic progression of large numbers, for primes or for safe primes. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/kernel.h"

/* Residues are held in doubles. These sizes keep every sum and product below 2^53; see roots.h. */
enum { DIGIT_BYTES = 6, DIGIT_BITS = 8 * DIGIT_BYTES, PRIME_BITS = 27, LEAST_PRIME = 5 };

/* Primes handled together: eight AVX-512 vectors, enough to hide the latency of each one's chain. */
enum { BLOCK = 64 };

/* Big-endian, in a whole number of digits. */
typedef struct {
    const uint8_t *bytes;
    size_t digits;
} Number;

/* The numbers start + step*i. */
typedef struct {
    Number start;
    Number step;
} Progression;

/* For each prime, the least i at which the progression is 0, and 1, modulo that prime. */
typedef struct {
    int32_t zero[BLOCK];
    int32_t one[BLOCK];
    int32_t exists[BLOCK]; /* 0 where the prime divides the step */
} Roots;

typedef void FindRoots(const Progression *line, const int32_t primes[BLOCK], Roots *roots);
FindRoots find_roots_portable, find_roots_avx2, find_roots_avx512;

/* Sets struck[i] where one of the primes divides start + step*i or, if `safe`, the number before it. A prime
 * that divides the step is passed over. `struck` has one spare byte after its `length`. Returns false if a
 * prime is not from LEAST_PRIME to 2^PRIME_BITS. */
bool strike(Kernel kernel, const Progression *line, const uint64_t *primes, size_t count, bool safe,
            uint8_t *struck, size_t length);

/* Lists the places that are not struck, and returns their number. `places` has room for one more. */
size_t list_unstruck(const uint8_t *struck, size_t length, uint64_t *places);

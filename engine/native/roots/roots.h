/* Sieves a polynomial's values: p divides f(t) just where t is one of the roots of f modulo p. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* These match searching/algebra.py and searching/polynomials.py. */
enum { MAX_DEGREE = 32, PRIME_BITS = 28 };

/* Residues modulo a prime, from the constant term up. The zero polynomial has the degree -1. */
typedef struct {
    int degree;
    uint32_t at[MAX_DEGREE + 1];
} Polynomial;

/* A prime in the high half of a word, and a root in the low half. */
typedef uint64_t Root;

/* Writes each distinct root once, at most `degree` in all, and returns their number. Zero is given none. */
size_t find_roots(Polynomial f, uint32_t prime, Root *roots);

/* Sets bit i wherever first + i is one of the roots modulo its prime. */
void strike_roots(const Root *roots, size_t count, uint64_t first, uint64_t *words, size_t length);

/* Writes the places of the clear bits among the first `terms`, and returns their number. */
size_t list_clear(const uint64_t *words, uint64_t terms, uint64_t *places);

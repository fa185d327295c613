/* Arithmetic modulo a number of at most 32 bits, so that every product fits in a word. */
#pragma once

#include <stdint.h>

static inline uint32_t power_mod(uint64_t base, uint32_t exponent, uint32_t modulus) {
    uint64_t result = 1 % modulus;
    for (; exponent; exponent >>= 1) {
        result = result * (exponent & 1 ? base : 1) % modulus;
        base = base * base % modulus;
    }
    return (uint32_t)result;
}

/* The solutions of a·x ≡ b: all x ≡ first (mod period), or none if the period is 0. */
typedef struct {
    uint32_t first;
    uint32_t period;
} Solutions;

/* Euclid's algorithm, extended. a and b are below the modulus. */
static inline Solutions solve_linear(uint32_t a, uint32_t b, uint32_t modulus) {
    uint32_t divisor = modulus;
    int64_t x = 0;
    int64_t next_x = 1;
    while (a) {
        uint32_t quotient = divisor / a;
        uint32_t remainder = divisor % a;
        int64_t following = x - (int64_t)quotient * next_x;
        divisor = a;
        a = remainder;
        x = next_x;
        next_x = following;
    }
    if (b % divisor) {
        return (Solutions){0, 0};
    }
    uint32_t period = modulus / divisor;
    uint64_t inverse = (uint64_t)(x < 0 ? x + period : x);
    return (Solutions){(uint32_t)(inverse * (b / divisor) % period), period};
}

/* The same power for a modulus of a whole word. */
static inline uint64_t wide_power_mod(uint64_t base, uint64_t exponent, uint64_t modulus) {
    uint64_t result = 1 % modulus;
    for (; exponent; exponent >>= 1) {
        if (exponent & 1) {
            result = (uint64_t)((unsigned __int128)result * base % modulus);
        }
        base = (uint64_t)((unsigned __int128)base * base % modulus);
    }
    return result;
}

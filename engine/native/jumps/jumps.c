/* Jumping back, with trial division and the Miller-Rabin test, where the hunt uses rows and Baillie-PSW. */
#include "jumps.h"

#include <stdbool.h>

/* No composite below 2^64 is a strong probable prime to 2 and to all of these (Sinclair, 2011). */
enum { LATER_BASES = 6, DIVISORS = 64 };
static const uint64_t FIRST_BASE[] = {2};
static const uint64_t BASES[LATER_BASES] = {325, 9375, 28178, 450775, 9780504, 1795265022};

#define INLINE static inline __attribute__((always_inline))

/* Montgomery's product modulo n, by one word or by two, given the inverse of −n modulo 2^64. */
INLINE Wide multiply(Wide a, Wide b, Wide n, uint64_t inverse, bool is_word) {
    if (is_word) {
        Wide product = (Wide)(uint64_t)a * (uint64_t)b;
        uint64_t high = product >> 64, taken = (Wide)((uint64_t)product * -inverse) * (uint64_t)n >> 64;
        return high - taken + (high < taken ? (uint64_t)n : 0);
    }
    Wide sum = 0;
    for (int word = 0; word < 2; word++, b >>= 64) {
        Wide low = (Wide)(uint64_t)a * (uint64_t)b + (uint64_t)sum;
        uint64_t times = (uint64_t)low * inverse;
        sum = (sum >> 64) + (a >> 64) * (uint64_t)b + (low >> 64) + (n >> 64) * times +
              (((Wide)(uint64_t)n * times + (uint64_t)low) >> 64);
    }
    return sum; /* below 2n, as its factors were */
}

/* The bases go side by side, so that the CPU need not wait for each product. */
INLINE bool passes(Wide n, const uint64_t *bases, int count, bool is_word) {
    uint64_t inverse = -(uint64_t)n;
    while ((uint64_t)n * inverse + 1)
        inverse *= 2 + (uint64_t)n * inverse;
    Wide one = is_word ? -(uint64_t)n % (uint64_t)n : -n % n, residues[LATER_BASES], powers[LATER_BASES];
    /* The form of 2, squared six or seven times, is the factor that puts a base into Montgomery's form. */
    Wide two = 2 * one >= n ? 2 * one - n : 2 * one, square = two;
    for (int step = 0; step < (is_word ? 6 : 7) && bases != FIRST_BASE; step++)
        square = multiply(square, square, n, inverse, is_word);
    for (int k = 0; k < count; k++)
        powers[k] = residues[k] = bases == FIRST_BASE ? two : multiply(bases[k], square, n, inverse, is_word);
    int twos = 1;
    while (!(n >> twos & 1))
        twos++;
    int bit = n >> 64 ? 127 - __builtin_clzll(n >> 64) : 63 - __builtin_clzll(n);
    while (--bit >= twos) {
        for (int k = 0; k < count; k++)
            powers[k] = multiply(powers[k], powers[k], n, inverse, is_word);
        if (n >> bit & 1)
            for (int k = 0; k < count; k++)
                powers[k] = multiply(powers[k], residues[k], n, inverse, is_word);
    }
    for (int k = 0; k < count; k++) {
        Wide power = powers[k] >= n ? powers[k] - n : powers[k];
        if (power == one || residues[k] == 0) /* a base that n divides says nothing */
            continue;
        for (int squarings = 1; squarings < twos && power != n - one; squarings++) {
            power = multiply(power, power, n, inverse, is_word);
            power = power >= n ? power - n : power;
        }
        if (power != n - one)
            return false;
    }
    return true;
}

static bool is_prime(Wide n) {
    if (n >> 64)
        return passes(n, FIRST_BASE, 1, false) && passes(n, BASES, LATER_BASES, false);
    return passes(n, FIRST_BASE, 1, true) && passes(n, BASES, LATER_BASES, true);
}

/* An odd prime divides x exactly when x times its inverse, modulo 2^64, is at most `most`. */
typedef struct {
    uint64_t rest, inverse, most;
} Divisor;

static void list_divisors(Wide origin, Divisor *divisors) {
    for (uint64_t prime = 3, count = 0; count < DIVISORS; prime += 2) {
        uint64_t factor = 3, inverse = prime;
        while (prime % factor)
            factor += 2;
        while (prime * inverse != 1)
            inverse *= 2 - prime * inverse;
        if (factor == prime)
            divisors[count++] = (Divisor){origin % prime, inverse, UINT64_MAX / prime};
    }
}

static bool has_small_factor(const Divisor *divisors, uint64_t distance) {
    for (int i = 0; i < DIVISORS; i += 4) {
        bool divides = false;
        for (int k = i; k < i + 4; k++)
            divides |= (divisors[k].rest + distance) * divisors[k].inverse <= divisors[k].most;
        if (divides)
            return true;
    }
    return false;
}

uint64_t jump(Wide prime, uint64_t least, uint64_t span) {
    Divisor divisors[DIVISORS];
    list_divisors(prime, divisors);
    uint64_t reached = 0;
    while (reached < span) {
        uint64_t next = reached + (least - 1) / 2 * 2;
        while (next > reached && (has_small_factor(divisors, next) || !is_prime(prime + next)))
            next -= 2;
        if (next == reached)
            break;
        reached = next;
    }
    return reached;
}

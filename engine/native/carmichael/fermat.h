/* The test 2^(n - 1) = 1 (mod R), with one candidate R in each lane. */
#include "tree.h"

enum {
    IS_FUSED = LANES > 1, /* the vector kernels round a multiply-add once */
    TESTS = 8,            /* vectors in flight: a squaring is a chain of dependent operations */
    LEADING_BITS = 5,     /* of the exponent, taken in one step */
};

/* x 2^d, where d is `width` bits of the exponent from `bit` up. A zero comes out as some tiny number. */
INLINE Lanes scaled(Lanes x, Words exponent, int bit, int width) {
    return from_bits(bits_of(x) + ((exponent >> bit & ((1u << width) - 1)) << 52));
}

INLINE void square_all(Lanes *x, const Modulus *m, int times, bool small) {
    for (int i = 0; i < times; i++) {
        UNROLLED for (int w = 0; w < TESTS; w++) x[w] = multiply_mod(x[w], x[w], m[w], small);
    }
}

/* Takes in the lowest `bits` bits of the exponents, from the top, as many at a time as there is room for. */
INLINE void raise_further(Lanes *x, const Modulus *m, const uint64_t *exponents, int bits, int modulus_bits) {
    int window = 1;
    while (window < 4 && modulus_bits + (2 << window) - 1 <= SCALED_BITS)
        window++;
    while (bits > 0) {
        int width = bits < window ? bits : window;
        bits -= width;
        if (modulus_bits <= SMALL_BITS)
            square_all(x, m, width - 1, true);
        else
            square_all(x, m, width - 1, false);
        if (IS_FUSED && modulus_bits <= SMALL_BITS) {
            /* The square has 52 bits at most, so a double holds it at any scale, and the fused reduction is
             * exact. */
            UNROLLED for (int w = 0; w < TESTS; w++) x[w] =
                reduce(x[w] * scaled(x[w], load_words(exponents + w * LANES), bits, width), m[w]);
            continue;
        }
        if (modulus_bits < SCALED_BITS) {
            UNROLLED for (int w = 0; w < TESTS; w++) {
                Lanes other = scaled(x[w], load_words(exponents + w * LANES), bits, width);
                x[w] = multiply_mod(x[w], other, m[w], false);
            }
            continue;
        }
        /* The largest moduli leave no room: double after the squaring, and reduce again. */
        square_all(x, m, 1, false);
        UNROLLED for (int w = 0; w < TESTS; w++) x[w] =
            reduce(x[w] * power_of_two(load_words(exponents + w * LANES) >> bits & 1), m[w]);
    }
}

/* Lists the places of the zeros among TESTS vectors that start at place `first`, and returns their number. */
INLINE size_t list_zeros(const Lanes *x, size_t first, uint32_t *places) {
    uint64_t zeros = 0;
    UNROLLED for (int w = 0; w < TESTS; w++) zeros |= (uint64_t)lane_bits(equal(x[w], splat(0))) << w * LANES;
    size_t count = 0;
    for (; zeros; zeros &= zeros - 1)
        places[count++] = (uint32_t)first + (uint32_t)__builtin_ctzll(zeros);
    return count;
}

/* Lists each i with 2^(high[i] 2^64 + low[i]) = 1 (mod moduli[i]), and returns their number. The count is a
 * multiple of PADDING, the moduli are odd, and both they and the exponents have at most the bits given. */
static size_t fermat(const double *moduli, const uint64_t *low, const uint64_t *high, size_t count,
                     int modulus_bits, int exponent_bits, uint32_t *passed) {
    bool two_words = exponent_bits > 64;
    int rest = exponent_bits - (two_words ? 64 : 0) - LEADING_BITS;
    rest = rest < 0 ? 0 : rest;
    size_t found = 0;
    for (size_t i = 0; i < count; i += TESTS * LANES) {
        const uint64_t *top = (two_words ? high : low) + i;
        Lanes x[TESTS];
        Modulus m[TESTS];
        UNROLLED for (int w = 0; w < TESTS; w++) {
            m[w] = modulus_of(load(moduli + i + w * LANES));
            x[w] = reduce(power_of_two(load_words(top + w * LANES) >> rest), m[w]);
        }
        for (int word = 0; word <= two_words; word++)
            raise_further(x, m, word ? low + i : top, word ? 64 : rest, modulus_bits);
        UNROLLED for (int w = 0; w < TESTS; w++) x[w] = reduce(x[w] - 1.0, m[w]);
        found += list_zeros(x, i, passed + found);
    }
    return found;
}

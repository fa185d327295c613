/* Solves start + step*i = 0 and 1 modulo a block of primes, in plain loops that the compiler vectorises. The
 * including file defines MULTIPLY_ADD(a, b, c) and FIND_ROOTS.
 *
 * A residue modulo r is a double of size at most 0.6*r, and barely above r/2 once r is large. With r < 2^27,
 * a product of two residues plus a digit is below 2^53, so it is exact, fused or not. */
#include "strike.h"

/* Adding this to a number below 2^51 in size rounds it to an integer. */
static const double ROUNDER = 0x1.8p52;
static const double RADIX = (double)(UINT64_C(1) << DIGIT_BITS);

/* Every prime r from 5 on has r^2 = 1 modulo this. */
enum { SQUARE_MODULUS = 24 };

typedef struct {
    double prime[BLOCK];
    double reciprocal[BLOCK];
    double radix[BLOCK];
} Moduli;

static inline double reduced(double value, const Moduli *moduli, int lane) {
    double quotient = MULTIPLY_ADD(value, moduli->reciprocal[lane], ROUNDER) - ROUNDER;
    return MULTIPLY_ADD(-quotient, moduli->prime[lane], value);
}

static inline double digit_at(Number number, size_t place) {
    int64_t digit = 0;
    for (int byte = 0; byte < DIGIT_BYTES; byte++)
        digit = digit << 8 | number.bytes[place * DIGIT_BYTES + byte];
    return (double)digit;
}

static inline void residues_of(Number number, const Moduli *restrict moduli, double *restrict residues) {
    for (int lane = 0; lane < BLOCK; lane++)
        residues[lane] = 0;
    for (size_t place = 0; place < number.digits; place++) {
        double digit = digit_at(number, place);
        for (int lane = 0; lane < BLOCK; lane++)
            residues[lane] = reduced(MULTIPLY_ADD(residues[lane], moduli->radix[lane], digit), moduli, lane);
    }
}

/* step^(r-2) modulo r, which is 0 where r divides the step. */
static inline void invert_by_fermat(Number step, const int32_t *restrict primes,
                                    const Moduli *restrict moduli, double *restrict inverses) {
    double squares[BLOCK];
    residues_of(step, moduli, squares);
    int32_t all_bits = 0;
    for (int lane = 0; lane < BLOCK; lane++) {
        inverses[lane] = 1;
        all_bits |= primes[lane];
    }
    for (int bit = 0; all_bits >> bit; bit++)
        for (int lane = 0; lane < BLOCK; lane++) {
            double wanted = (primes[lane] - 2) >> bit & 1;
            double factor = MULTIPLY_ADD(wanted, squares[lane] - 1, 1);
            inverses[lane] = reduced(inverses[lane] * factor, moduli, lane);
            squares[lane] = reduced(squares[lane] * squares[lane], moduli, lane);
        }
}

/* For a step that divides 24, it also divides 1 - r*(r mod 24), and the quotient is its inverse. */
static inline void invert_small(double step, const int32_t *restrict primes, const Moduli *restrict moduli,
                                double *restrict inverses) {
    for (int lane = 0; lane < BLOCK; lane++) {
        double multiple = 1 - moduli->prime[lane] * (primes[lane] % SQUARE_MODULUS);
        inverses[lane] = reduced(multiple / step, moduli, lane);
    }
}

static inline int32_t least_residue(double residue, int32_t prime) {
    int32_t value = (int32_t)residue;
    return value + (value < 0 ? prime : 0);
}

void FIND_ROOTS(const Progression *line, const int32_t primes[BLOCK], Roots *restrict roots) {
    Moduli moduli;
    for (int lane = 0; lane < BLOCK; lane++) {
        moduli.prime[lane] = primes[lane];
        moduli.reciprocal[lane] = 1 / moduli.prime[lane];
        moduli.radix[lane] = reduced(RADIX, &moduli, lane);
    }
    double starts[BLOCK], inverses[BLOCK];
    residues_of(line->start, &moduli, starts);
    int64_t small_step = line->step.digits == 1 ? (int64_t)digit_at(line->step, 0) : 0;
    if (small_step && SQUARE_MODULUS % small_step == 0)
        invert_small((double)small_step, primes, &moduli, inverses);
    else
        invert_by_fermat(line->step, primes, &moduli, inverses);
    for (int lane = 0; lane < BLOCK; lane++) {
        double zero = reduced(-starts[lane] * inverses[lane], &moduli, lane);
        roots->zero[lane] = least_residue(zero, primes[lane]);
        roots->one[lane] = least_residue(reduced(zero + inverses[lane], &moduli, lane), primes[lane]);
        roots->exists[lane] = (int32_t)inverses[lane];
    }
}

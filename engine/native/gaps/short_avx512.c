/* Baillie-PSW for numbers of two 52-bit limbs, with all its values in registers.
 *
 * It is the strong test to base 2, then the extra strong Lucas test with the least P from 3 up for which
 * P² − 4 is no square modulo n. No composite below 2^64 passes both. It gives up on about one prime in
 * twenty, where P is above 9 or the verdict lies further back than the last LOOKS bits of the exponent.
 *
 * Products are Montgomery's, with R = 2^104. Values stay below 2^100, so none needs a final subtraction. */
#include <immintrin.h>

#include "gaps.h"

#define INLINE static inline __attribute__((always_inline))
#define EACH(ways) _Pragma("GCC unroll 8") for (int w = 0; w < (ways); w++)

enum {
    LANES = 8,
    LIMB = 52,
    STRONG_WAYS = 6, /* vectors in flight: a product is a chain of dependent steps */
    LUCAS_WAYS = 3,
    LOOKS = 4,
    HEAD_BITS = 5,
    WINDOW = 3,
};
static const uint64_t MASK = (UINT64_C(1) << LIMB) - 1;

typedef uint64_t Lanes __attribute__((vector_size(64)));
static const Lanes ZERO = {0};

/* The multiplier reads only 52 bits, so `low` may keep bits that have been carried into `high`. */
typedef struct {
    Lanes low, high;
} Pair;

typedef struct {
    Pair n;
    Lanes inverse; /* of −n, modulo 2^52 */
    Pair fold;     /* 2^-52 modulo n */
} Modulus;

INLINE Lanes add_low(Lanes x, Lanes a, Lanes b) {
    return (Lanes)_mm512_madd52lo_epu64((__m512i)x, (__m512i)a, (__m512i)b);
}

INLINE Lanes add_high(Lanes x, Lanes a, Lanes b) {
    return (Lanes)_mm512_madd52hi_epu64((__m512i)x, (__m512i)a, (__m512i)b);
}

INLINE __mmask8 equal(Lanes a, Lanes b) {
    return _mm512_cmpeq_epu64_mask((__m512i)a, (__m512i)b);
}

INLINE Pair choose(__mmask8 mask, Pair yes, Pair no) {
    return (Pair){(Lanes)_mm512_mask_blend_epi64(mask, (__m512i)no.low, (__m512i)yes.low),
                  (Lanes)_mm512_mask_blend_epi64(mask, (__m512i)no.high, (__m512i)yes.high)};
}

INLINE Pair carried(Pair x) {
    return (Pair){x.low, x.high + (x.low >> LIMB)};
}

INLINE Pair exact(Pair x) {
    return (Pair){x.low & MASK, x.high + (x.low >> LIMB)};
}

/* Divides three columns by 2^52. The first has MASK added, which rounds its carry up. The result is yet to be
 * carried. */
INLINE Pair reduced(Lanes t0, Lanes t1, Lanes t2, const Modulus *m) {
    Lanes q = add_low(m->inverse, t0, m->inverse);
    return (Pair){add_high(add_low(t1, q, m->n.high), q, m->n.low) + (t0 >> LIMB),
                  add_high(t2, q, m->n.high)};
}

/* Divides four columns by R, the second with MASK added. The first is folded into the others. */
INLINE Pair folded(Lanes t0, Lanes t1, Lanes t2, Lanes t3, const Modulus *m) {
    t2 = add_low(add_high(t2, t0, m->fold.low), t0, m->fold.high);
    return reduced(add_low(t1, t0, m->fold.low), t2, add_high(t3, t0, m->fold.high), m);
}

/* x²/R + y. A `narrow` x is below 2^78, so the square of its high limb has no upper half. */
INLINE Pair square_plus(Pair x, Pair y, const Modulus *m, bool narrow) {
    Lanes twice = x.high + x.high;
    return folded(add_low(ZERO, x.low, x.low), add_low(add_high(ZERO + MASK, x.low, x.low), x.low, twice),
                  add_low(add_high(y.low, x.low, twice), x.high, x.high),
                  narrow ? y.high : add_high(y.high, x.high, x.high), m);
}

INLINE Pair product_plus(Pair a, Pair b, Pair y, const Modulus *m, bool narrow) {
    Lanes t1 = add_low(add_low(add_high(ZERO + MASK, a.low, b.low), a.low, b.high), a.high, b.low);
    Lanes t2 = add_low(add_high(add_high(y.low, a.low, b.high), a.high, b.low), a.high, b.high);
    return folded(add_low(ZERO, a.low, b.low), t1, t2, narrow ? y.high : add_high(y.high, a.high, b.high), m);
}

/* Leaves Montgomery's form. The result is in [1, n], unless x is 0. */
INLINE Pair plain(Pair x, const Modulus *m) {
    Pair half = reduced((x.low & MASK) + MASK, x.high, ZERO, m);
    return exact(reduced(half.low + MASK, half.high, ZERO, m));
}

INLINE __mmask8 is_small(Pair x, Lanes value) {
    return equal(x.low, value) & equal(x.high, ZERO);
}

INLINE __mmask8 is_minus(Pair x, Lanes value, const Modulus *m) {
    x = exact((Pair){x.low + value, x.high});
    return equal(x.low, m->n.low) & equal(x.high, m->n.high);
}

INLINE Lanes bits_of(Pair x, int place, int width) {
    Lanes bits = place + width <= LIMB ? x.low >> place
                 : place < LIMB        ? x.low >> place | x.high << (LIMB - place)
                                       : x.high >> (place - LIMB);
    return bits & ((1u << width) - 1);
}

INLINE __mmask8 ends_in(Lanes x, int bits, uint64_t ending) {
    return equal(x & ((UINT64_C(1) << bits) - 1), ZERO + ending);
}

INLINE Modulus modulus_at(Wide first, uint64_t period, const uint64_t *turns) {
    Lanes low = add_low(ZERO + (uint64_t)(first & MASK), (Lanes)_mm512_loadu_si512(turns), ZERO + period);
    Pair n = exact((Pair){low, ZERO + (uint64_t)(first >> LIMB)});
    /* Newton's steps for −1/n, from a start that is right to five bits. */
    Lanes inverse = -((3 * n.low) ^ 2);
    for (int step = 0; step < 4; step++)
        inverse = add_low(inverse, inverse, add_low(ZERO + 1, inverse, n.low));
    Pair fold = {add_low(add_high(ZERO + 1, inverse, n.low), inverse, n.high),
                 add_high(ZERO, inverse, n.high)};
    return (Modulus){n, inverse, carried(fold)};
}

/* Takes in `width` bits of the exponents, down to `place`: so many squarings, then one shift. */
INLINE void raise_to(Pair *x, const Pair *exponent, int place, int width, const Modulus *m, bool narrow) {
    _Pragma("GCC unroll 1") for (int step = 1; step < width; step++) {
        EACH(STRONG_WAYS) x[w] = carried(square_plus(x[w], (Pair){ZERO, ZERO}, &m[w], narrow));
    }
    EACH(STRONG_WAYS) {
        Pair square = square_plus(x[w], (Pair){ZERO, ZERO}, &m[w], narrow);
        Lanes digit = bits_of(exponent[w], place, width);
        x[w] = carried((Pair){square.low << digit, square.high << digit});
    }
}

/* Raises 2 to the power 1 − n, in two's complement: the form of a small negative power needs no division. */
INLINE uint64_t strong_tests(Wide first, uint64_t period, const uint64_t *turns, int bits, bool narrow) {
    Modulus m[STRONG_WAYS];
    Pair x[STRONG_WAYS], exponent[STRONG_WAYS];
    int place = bits - HEAD_BITS;
    EACH(STRONG_WAYS) {
        m[w] = modulus_at(first, period, turns + LANES * w);
        exponent[w] = exact((Pair){(m[w].n.low ^ MASK) + 2, m[w].n.high ^ MASK});
        x[w] = (Pair){ZERO, (ZERO + (UINT64_C(1) << (LIMB - 32))) << bits_of(exponent[w], place, HEAD_BITS)};
    }
    /* The first values are at most 2^96, and take two steps to come down. */
    for (int step = 0; step < 2; step++)
        raise_to(x, exponent, --place, 1, m, false);
    while (place > LOOKS + WINDOW)
        raise_to(x, exponent, place -= WINDOW, WINDOW, m, narrow);
    uint64_t passed = 0;
    while (place > 1) {
        raise_to(x, exponent, --place, 1, m, narrow);
        if (place > LOOKS)
            continue;
        EACH(STRONG_WAYS) {
            Pair power = plain(x[w], &m[w]);
            __mmask8 is_first = ends_in(m[w].n.low, place + 1, (1 << place) + 1);
            __mmask8 passes = (is_first & is_small(power, ZERO + 1)) |
                              (ends_in(m[w].n.low, place, 1) & is_minus(power, ZERO + 1, &m[w]));
            passed |= (uint64_t)passes << LANES * w;
        }
    }
    return passed;
}

/* The form of −1: a multiple of n that is just above R, less R. */
INLINE Pair minus_one(Pair n, int bits) {
    int scale = bits < 58 ? 58 - bits : 0; /* so that the quotient fits a limb */
    if (scale)
        n = (Pair){n.low << scale & MASK, n.high << scale | n.low >> (LIMB - scale)};
    __m512d size = _mm512_cvtepu64_pd((__m512i)n.high) * 0x1p52 + _mm512_cvtepu64_pd((__m512i)n.low);
    Lanes quotient = (Lanes)_mm512_cvttpd_epu64(0x1p104 / size) + 2;
    return (Pair){add_low(ZERO, quotient, n.low),
                  add_low(add_high(ZERO, quotient, n.low), quotient, n.high) & MASK};
}

/* After each bit of n + 1, with k the bits so far, `even` and `odd` are V(k) and V(k + 1) in some order. */
INLINE uint64_t lucas_tests(Wide first, uint64_t period, const uint64_t *turns, const uint64_t *parameters,
                            int bits, bool narrow) {
    Modulus m[LUCAS_WAYS];
    Pair even[LUCAS_WAYS], odd[LUCAS_WAYS], minus_two[LUCAS_WAYS], minus_p[LUCAS_WAYS], changes[LUCAS_WAYS];
    Lanes p[LUCAS_WAYS];
    EACH(LUCAS_WAYS) {
        m[w] = modulus_at(first, period, turns + LANES * w);
        p[w] = (Lanes)_mm512_loadu_si512(parameters + LANES * w);
        Pair unit = minus_one(m[w].n, bits), index = exact((Pair){m[w].n.low + 1, m[w].n.high});
        /* The signs cancel in the first step. */
        even[w] = minus_two[w] = exact((Pair){2 * unit.low, 2 * unit.high});
        odd[w] = minus_p[w] = exact((Pair){p[w] * unit.low, p[w] * unit.high});
        changes[w] =
            (Pair){index.low ^ index.low >> 1 ^ index.high << (LIMB - 1), index.high ^ index.high >> 1};
    }
    uint64_t passed = 0;
    for (int place = bits - 1; place > 0; place--) {
        EACH(LUCAS_WAYS) {
            Pair doubled = choose(equal(bits_of(changes[w], place, 1), ZERO), even[w], odd[w]);
            odd[w] = carried(product_plus(even[w], odd[w], minus_p[w], &m[w], narrow));
            even[w] = carried(square_plus(doubled, minus_two[w], &m[w], narrow));
        }
        if (place > LOOKS)
            continue;
        EACH(LUCAS_WAYS) {
            Pair v = plain(odd[w], &m[w]), next = plain(even[w], &m[w]);
            __mmask8 is_first = ends_in(m[w].n.low + 1, place + 1, 1 << place);
            /* V(d) = ±2 and V(d + 1) = ±P, with one sign, say that U(d) = 0. */
            __mmask8 passes = is_first & ((is_small(v, ZERO + 2) & is_small(next, p[w])) |
                                          (is_minus(v, ZERO + 2, &m[w]) & is_minus(next, p[w], &m[w])));
            if (place > 1)
                passes |=
                    ends_in(m[w].n.low + 1, place, 0) & is_minus(choose(is_first, v, next), ZERO, &m[w]);
            passed |= (uint64_t)passes << LANES * w;
        }
    }
    return passed;
}

/* Moves the turns that passed, of those from `at` on, down to `kept`. Returns the new count of kept turns. */
INLINE size_t keep(uint64_t *turns, size_t kept, size_t at, size_t count, uint64_t passed, int ways) {
    if (count - at < 64)
        passed &= (UINT64_C(1) << (count - at)) - 1;
    EACH(ways) {
        __mmask8 some = passed >> LANES * w;
        __m512i packed = _mm512_maskz_compress_epi64(some, _mm512_loadu_si512(turns + at + LANES * w));
        _mm512_storeu_si512(turns + kept, packed);
        kept += __builtin_popcount(some);
    }
    return kept;
}

INLINE size_t keep_primes(const ShortLine *line, Wide first, uint64_t *turns, size_t count, int bits,
                          bool narrow) {
    size_t likely = 0, kept = 0;
    for (size_t at = 0; at < count; at += STRONG_WAYS * LANES) {
        uint64_t passed = strong_tests(first, line->period, turns + at, bits, narrow);
        likely = keep(turns, likely, at, count, passed, STRONG_WAYS);
    }
    uint64_t residue = first % SYMBOL_PERIOD;
    count = 0;
    for (size_t i = 0; i < likely; i++) {
        turns[count] = turns[i];
        count += line->parameters[(residue + line->period * turns[i]) % SYMBOL_PERIOD] != 0;
    }
    for (size_t at = 0; at < count; at += LUCAS_WAYS * LANES) {
        uint64_t parameters[LUCAS_WAYS * LANES];
        for (size_t i = 0; i < LUCAS_WAYS * LANES; i++)
            parameters[i] = line->parameters[(residue + line->period * turns[at + i]) % SYMBOL_PERIOD];
        uint64_t passed = lucas_tests(first, line->period, turns + at, parameters, bits, narrow);
        kept = keep(turns, kept, at, count, passed, LUCAS_WAYS);
    }
    return kept;
}

ptrdiff_t keep_short_primes(void *context, int64_t shift, uint64_t *turns, size_t count) {
    const ShortLine *line = context;
    Wide first = line->first + shift, top = first + line->period * turns[count - 1] + 1;
    int bits = top >> 64 ? 128 - __builtin_clzll(top >> 64) : 64 - __builtin_clzll(top);
    /* Values stay below 2^8·n, and a little. */
    return bits <= 69 ? keep_primes(line, first, turns, count, bits, true)
                      : keep_primes(line, first, turns, count, bits, false);
}

static int jacobi(unsigned a, unsigned n) {
    int sign = 1;
    for (a %= n; a; a %= n) {
        for (; a % 2 == 0; a /= 2)
            sign = n % 8 == 3 || n % 8 == 5 ? -sign : sign;
        sign = a % 4 == 3 && n % 4 == 3 ? -sign : sign;
        unsigned swapped = a;
        a = n, n = swapped;
    }
    return n == 1 ? sign : 0;
}

/* Up to P = 9, the symbol of P² − 4 depends only on n modulo SYMBOL_PERIOD. A parameter of 0 gives up. */
void open_short_line(ShortLine *line, Wide first, uint64_t period) {
    *line = (ShortLine){first, period, {0}};
    for (unsigned n = 1; n < SYMBOL_PERIOD; n += 2) {
        unsigned p = 3;
        while (p < 9 && jacobi(p * p - 4, n) == 1)
            p++;
        line->parameters[n] = jacobi(p * p - 4, n) == -1 ? p : 0;
    }
}

/* One number a lane, as an array of limbs, least first. A flag is 0 or 1 in each lane. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "backend.h"

#define OUTLINE static __attribute__((noinline))
#define LIMB_MASK ((UINT64_C(1) << LIMB_BITS) - 1)
#define SIGN_BIT 63

/* Inlined, unrolled and instrumented, the kernels would take a minute to compile. */
#if defined(__SANITIZE_ADDRESS__)
#define INLINE static __attribute__((noinline, unused))
#define UNROLLED
#else
#define INLINE static inline __attribute__((always_inline))
/* Given a count, Clang unrolls before it inlines, when the bounds are still unknown. */
#if defined(__clang__)
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 24")
#endif
#endif

/* As wide as a pointer, so that the compiler can fold the constant part of an index into each address. */
typedef ptrdiff_t Index;

/* Calls ACTION with `value` as a constant, so that its loops unroll. The value is from 1 to `limit` ≤ 17. */
#define CONSTANT_CASE(ACTION, constant, limit)                                                               \
    case constant:                                                                                           \
        if (constant <= limit)                                                                               \
            ACTION((constant <= limit ? constant : 1));                                                      \
        break;
#define WITH_CONSTANT(ACTION, value, limit)                                                                  \
    switch (value) {                                                                                         \
        CONSTANT_CASE(ACTION, 1, limit)                                                                      \
        CONSTANT_CASE(ACTION, 2, limit)                                                                      \
        CONSTANT_CASE(ACTION, 3, limit)                                                                      \
        CONSTANT_CASE(ACTION, 4, limit)                                                                      \
        CONSTANT_CASE(ACTION, 5, limit)                                                                      \
        CONSTANT_CASE(ACTION, 6, limit)                                                                      \
        CONSTANT_CASE(ACTION, 7, limit)                                                                      \
        CONSTANT_CASE(ACTION, 8, limit)                                                                      \
        CONSTANT_CASE(ACTION, 9, limit)                                                                      \
        CONSTANT_CASE(ACTION, 10, limit)                                                                     \
        CONSTANT_CASE(ACTION, 11, limit)                                                                     \
        CONSTANT_CASE(ACTION, 12, limit)                                                                     \
        CONSTANT_CASE(ACTION, 13, limit)                                                                     \
        CONSTANT_CASE(ACTION, 14, limit)                                                                     \
        CONSTANT_CASE(ACTION, 15, limit)                                                                     \
        CONSTANT_CASE(ACTION, 16, limit)                                                                     \
        CONSTANT_CASE(ACTION, 17, limit)                                                                     \
    }

/* A view of single lanes. */
typedef uint64_t __attribute__((may_alias)) Lane;

INLINE Lanes broadcast(uint64_t value) {
    return (Lanes){0} + value;
}

/* Every value compared is below 2^63. */
INLINE Lanes is_less(Lanes a, Lanes b) {
    return (a - b) >> SIGN_BIT;
}

INLINE Lanes is_zero(Lanes x) {
    return (x - 1) >> SIGN_BIT;
}

INLINE Lanes choose(Lanes flag, Lanes if_set, Lanes if_clear) {
    return if_clear ^ ((if_set ^ if_clear) & -flag);
}

INLINE uint64_t or_of_lanes(Lanes x) {
    uint64_t any = 0;
    for (int lane = 0; lane < LANE_COUNT; lane++)
        any |= ((Lane *)&x)[lane];
    return any;
}

static Lanes *lanes_allocate(size_t count) {
    enum { CACHE_LINE = 64 };
    return aligned_alloc(CACHE_LINE, (count * sizeof(Lanes) / CACHE_LINE + 1) * CACHE_LINE);
}

/* Spreads up to LANE_COUNT numbers over the lanes. The last one fills any that are left. */
static void limbs_load(Lanes *x, int limbs, Numbers numbers) {
    const uint64_t *source[LANE_COUNT];
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        source[lane] = number_at(numbers, lane < numbers.count ? lane : numbers.count - 1);
    Lanes word = {0};
    int unread = 0;
    for (int i = 0, next = 0; i < limbs; i++, unread -= LIMB_BITS) {
        x[i] = word & LIMB_MASK;
        word >>= LIMB_BITS;
        if (unread < LIMB_BITS && next < numbers.width) {
            uint64_t fetched[LANE_COUNT];
            for (int lane = 0; lane < LANE_COUNT; lane++)
                fetched[lane] = source[lane][next];
            memcpy(&word, fetched, sizeof word);
            x[i] |= word << unread & LIMB_MASK;
            word >>= LIMB_BITS - unread;
            unread += WORD_BITS;
            next++;
        }
    }
}

static void limbs_store(Numbers numbers, const Lanes *x, int limbs) {
    for (size_t lane = 0; lane < numbers.count; lane++) {
        Wide pending = 0;
        int held = 0;
        for (int word = 0, i = 0; word < numbers.width; word++, held -= WORD_BITS) {
            for (; held < WORD_BITS && i < limbs; held += LIMB_BITS)
                pending |= (Wide)((const Lane *)&x[i++])[lane] << held;
            number_at(numbers, lane)[word] = (uint64_t)pending;
            pending >>= WORD_BITS;
        }
    }
}

static void verdicts_store(uint8_t *verdicts, const Lanes *flags, size_t count) {
    for (size_t index = 0; index < count; index++)
        verdicts[index] = (uint8_t)((const Lane *)flags)[index];
}

/* The `width` bits from `position` up, for width ≤ LIMB_BITS. */
INLINE Lanes limbs_bits(const Lanes *x, int limbs, int position, int width) {
    int limb = (int)((unsigned)position / LIMB_BITS);
    int shift = (int)((unsigned)position % LIMB_BITS);
    Lanes bits = x[limb] >> shift;
    if (width > 1 && shift + width > LIMB_BITS && limb + 1 < limbs)
        bits |= x[limb + 1] << (LIMB_BITS - shift);
    return bits & ((UINT64_C(1) << width) - 1);
}

INLINE Lanes limbs_equal(const Lanes *x, const Lanes *y, int limbs) {
    Lanes difference = {0};
    for (int i = 0; i < limbs; i++)
        difference |= x[i] ^ y[i];
    return is_zero(difference);
}

INLINE Lanes limbs_are_zero(const Lanes *x, int limbs) {
    Lanes any = {0};
    for (int i = 0; i < limbs; i++)
        any |= x[i];
    return is_zero(any);
}

/* out = x + y + carry, modulo B^limbs. Each limb of y is first masked by `keep`, then inverted by `invert`.
 */
INLINE void limbs_combine(Lanes *out, const Lanes *x, const Lanes *y, Lanes keep, uint64_t invert,
                          int limbs) {
    Lanes carry = broadcast(invert & 1);
    for (int i = 0; i < limbs; i++) {
        carry += x[i] + ((y[i] & keep) ^ invert);
        out[i] = carry & LIMB_MASK;
        carry >>= LIMB_BITS;
    }
}

INLINE void limbs_add(Lanes *out, const Lanes *x, const Lanes *y, int limbs) {
    limbs_combine(out, x, y, broadcast(LIMB_MASK), 0, limbs);
}

INLINE void limbs_subtract(Lanes *out, const Lanes *x, const Lanes *y, int limbs) {
    limbs_combine(out, x, y, broadcast(LIMB_MASK), LIMB_MASK, limbs);
}

/* out = x + small, modulo B^limbs. Each limb of x is first inverted by `invert`. */
INLINE void limbs_offset(Lanes *out, const Lanes *x, uint64_t invert, uint64_t small, int limbs) {
    Lanes carry = broadcast(small);
    for (int i = 0; i < limbs; i++) {
        carry += x[i] ^ invert;
        out[i] = carry & LIMB_MASK;
        carry >>= LIMB_BITS;
    }
}

/* Subtracts n in the lanes where x ≥ n. */
INLINE void limbs_trim(Lanes *x, const Lanes *n, int limbs) {
    Lanes borrow = {0};
    for (int i = 0; i < limbs; i++)
        borrow = is_less(x[i], n[i] + borrow);
    limbs_combine(x, x, n, borrow - 1, LIMB_MASK, limbs);
}

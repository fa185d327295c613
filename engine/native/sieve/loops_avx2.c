/* The loops for AVX2. */
#include <immintrin.h>

#include "list_word.h"
#include "loops.h"

enum { VECTOR_BYTES = 32, LANES = 8, SCREENED = 4 };

typedef uint32_t Lanes __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t Mask __attribute__((vector_size(VECTOR_BYTES)));

/* AVX2 cannot compress. Byte i of ORDERS[mask] is the lane of the mask's i-th set bit. */
#define BEFORE(mask, lane) __builtin_popcount((mask) & ((1 << (lane)) - 1))
#define ENTRY(mask, lane) ((uint64_t)((mask) >> (lane)&1) * (lane) << 8 * BEFORE(mask, lane))
#define ORDER(m)                                                                                             \
    (ENTRY(m, 1) | ENTRY(m, 2) | ENTRY(m, 3) | ENTRY(m, 4) | ENTRY(m, 5) | ENTRY(m, 6) | ENTRY(m, 7))
#define ORDERS_4(m) ORDER(m), ORDER(m + 1), ORDER(m + 2), ORDER(m + 3)
#define ORDERS_16(m) ORDERS_4(m), ORDERS_4(m + 4), ORDERS_4(m + 8), ORDERS_4(m + 12)
#define ORDERS_64(m) ORDERS_16(m), ORDERS_16(m + 16), ORDERS_16(m + 32), ORDERS_16(m + 48)
static const uint64_t ORDERS[1 << LANES] = {ORDERS_64(0), ORDERS_64(64), ORDERS_64(128), ORDERS_64(192)};

static inline Mask below(Lanes a, Lanes b) {
    return a < b;
}

static inline Lanes lesser(Lanes a, Lanes b) {
    return (Lanes)_mm256_min_epu32((__m256i)a, (__m256i)b);
}

static inline Lanes look_up(const uint8_t *table, Lanes indices) {
    __m256i repeated = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
    return (Lanes)_mm256_shuffle_epi8(repeated, (__m256i)indices) & UINT8_MAX;
}

static inline size_t pack(uint32_t *target, Lanes lanes, Mask mask) {
    unsigned chosen = _mm256_movemask_ps((__m256)mask);
    __m256i order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(ORDERS[chosen]));
    _mm256_storeu_si256((__m256i *)target, _mm256_permutevar8x32_epi32((__m256i)lanes, order));
    return __builtin_popcount(chosen);
}

#include "loops_bits.h"
#include "loops_hits.h"

const Loops AVX2_LOOPS = ALL_LOOPS;

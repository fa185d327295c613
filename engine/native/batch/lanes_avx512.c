/* Eight lanes of 52-bit limbs, on AVX-512 IFMA. */
#include <immintrin.h>
#include <stdint.h>

#define BACKEND backend_avx512
#define LANE_COUNT 8
#define ROWS 5
#define UNROLLED_LIMBS 10

typedef uint64_t Lanes __attribute__((vector_size(64)));

static inline Lanes madd_low(Lanes x, Lanes a, Lanes b) {
    return (Lanes)_mm512_madd52lo_epu64((__m512i)x, (__m512i)a, (__m512i)b);
}

static inline Lanes madd_high(Lanes x, Lanes a, Lanes b) {
    return (Lanes)_mm512_madd52hi_epu64((__m512i)x, (__m512i)a, (__m512i)b);
}

#include "ifma.h"
#include "lanes.h"

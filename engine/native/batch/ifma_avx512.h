/* IFMA's two instructions, on eight lanes. */
#include <immintrin.h>
#include <stdint.h>

#define LANE_COUNT 8

typedef uint64_t Lanes __attribute__((vector_size(64)));

static inline Lanes madd_low(Lanes x, Lanes a, Lanes b) {
    return (Lanes)_mm512_madd52lo_epu64((__m512i)x, (__m512i)a, (__m512i)b);
}

static inline Lanes madd_high(Lanes x, Lanes a, Lanes b) {
    return (Lanes)_mm512_madd52hi_epu64((__m512i)x, (__m512i)a, (__m512i)b);
}

#include "ifma.h"

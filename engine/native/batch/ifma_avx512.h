/* IFMA's two instructions, on eight lanes. */
#include <immintrin.h>
#include <stdint.h>

#define LANE_COUNT 8

typedef uint64_t Lanes __attribute__((vector_size(64)));

#if PAIRED
/* A tile fills the registers. From intrinsics, compilers reorder it, and then copy and spill its sums. */
static inline Lanes madd_low(Lanes x, Lanes a, Lanes b) {
    __asm__ volatile("vpmadd52luq %2, %1, %0" : "+v"(x) : "v"(a), "v"(b));
    return x;
}

static inline Lanes madd_high(Lanes x, Lanes a, Lanes b) {
    __asm__ volatile("vpmadd52huq %2, %1, %0" : "+v"(x) : "v"(a), "v"(b));
    return x;
}
#else
static inline Lanes madd_low(Lanes x, Lanes a, Lanes b) {
    return (Lanes)_mm512_madd52lo_epu64((__m512i)x, (__m512i)a, (__m512i)b);
}

static inline Lanes madd_high(Lanes x, Lanes a, Lanes b) {
    return (Lanes)_mm512_madd52hi_epu64((__m512i)x, (__m512i)a, (__m512i)b);
}
#endif

#include "ifma.h"

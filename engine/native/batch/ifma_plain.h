/* IFMA's two instructions in plain C, so that tests can run that kernel's logic on any CPU. */
#include "words.h"

#define LANE_COUNT 2

typedef uint64_t Lanes __attribute__((vector_size(16)));

static const uint64_t LOW_52 = (UINT64_C(1) << 52) - 1;

static __attribute__((noinline)) Lanes madd_low(Lanes x, Lanes a, Lanes b) {
    return x + (a * b & LOW_52);
}

static __attribute__((noinline)) Lanes madd_high(Lanes x, Lanes a, Lanes b) {
    for (int lane = 0; lane < LANE_COUNT; lane++)
        x[lane] += (uint64_t)((Wide)(a[lane] & LOW_52) * (b[lane] & LOW_52) >> 52);
    return x;
}

#include "ifma.h"

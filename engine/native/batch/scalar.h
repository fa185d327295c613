/* The lane layer of one lane, on any 64-bit multiplier. A sum has 128 bits, so adding a product never carries
 * out of it. */
#include "words.h"

#define PAIRED 0
#define LANE_COUNT 1

typedef uint64_t Lanes;
typedef Wide Sum;

static const uint64_t LOW_LIMB = (UINT64_C(1) << LIMB_BITS) - 1;

static inline Sum sum_start(Lanes x) {
    return x;
}

static inline Sum sum_add(Sum sum, Lanes x) {
    return sum + x;
}

static inline Sum sum_add_product(Sum sum, Lanes a, Lanes b) {
    return sum + (Wide)a * b;
}

static inline Lanes sum_here(Sum sum) {
    return (Lanes)sum & LOW_LIMB;
}

/* Two shifts and an addition, because a double-word shift is slow on x86. */
static inline Lanes sum_above(Sum sum) {
    return ((Lanes)sum >> LIMB_BITS) + ((Lanes)(sum >> WORD_BITS) << (WORD_BITS - LIMB_BITS));
}

static inline Lanes low_product(Lanes a, Lanes b) {
    return a * b & LOW_LIMB;
}

static inline Lanes add_high_product(Lanes x, Lanes a, Lanes b) {
    return x + sum_above((Wide)a * b);
}

/* The lane layer of 52-bit multiply-adds, over madd_low() and madd_high(). The two halves of a product go to
 * separate sums. A column stays below 6·2^52 a limb, which 63 bits hold up to 341 limbs. The paired reduction
 * needs limbs of 51 bits, and there an upper half counts double. */
#define LIMB_BITS (PAIRED ? 51 : 52)
#define MAX_BITS (PAIRED ? 16384 : 896) /* from there on, the products saved outweigh the narrower limbs */

typedef struct {
    Lanes here;
    Lanes above;
} Sum;

static inline Sum sum_start(Lanes x) {
    return (Sum){x, (Lanes){0}};
}

static inline Sum sum_add(Sum sum, Lanes x) {
    return (Sum){sum.here + x, sum.above};
}

static inline Sum sum_add_product(Sum sum, Lanes a, Lanes b) {
    return (Sum){madd_low(sum.here, a, b), madd_high(sum.above, a, b)};
}

static inline Lanes sum_here(Sum sum) {
    return sum.here;
}

static inline Lanes sum_above(Sum sum) {
    return PAIRED ? sum.above + sum.above : sum.above;
}

static inline Lanes low_product(Lanes a, Lanes b) {
    Lanes low = madd_low((Lanes){0}, a, b);
    return PAIRED ? low & ((UINT64_C(1) << LIMB_BITS) - 1) : low;
}

static inline Lanes add_high_product(Lanes x, Lanes a, Lanes b) {
    return madd_high(x, a, PAIRED ? b + b : b);
}

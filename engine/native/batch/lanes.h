/* Builds a Backend over a lane layer. The including file first defines:
 *
 *   Lanes            LANE_COUNT unsigned 64-bit integers, with C's operators acting on each
 *   LIMB_BITS        the size of a limb; B = 2^LIMB_BITS
 *   MAX_BITS         the largest modulus for which no column of a product passes 2^64
 *   LEAST_LIMBS      if defined, shorter moduli are padded to this size
 *   ROWS             how many limbs of a multiplier stay in registers, in passes.h
 *   UNROLLED_LIMBS   up to this size, at least ROWS and at most 17, a product is straight-line code
 *   Sum              a sum of products of limbs, worth sum_here() + B·sum_above()
 *   sum_start(x), sum_add(sum, x), sum_add_product(sum, a, b)
 *   low_product(a, b)           a·b mod B, where the bits of a and b above a limb are ignored
 *   add_high_product(x, a, b)   x + floor(a·b / B)
 *   PAIRED           whether products are those of paired.h, which needs no sizes from here
 *   FUSED            if defined as 1, products are those of fused.h: all are short
 *   FMA              if defined as 1, products are those of folding.h, over the sums of reals.h
 *   BACKEND          the name to define
 *
 * Otherwise products are those of columns.h on one lane, and of passes.h on several.
 */
#ifndef FUSED
#define FUSED 0
#endif

#ifndef FMA
#define FMA 0
#endif

#include "backend.h"

#if FMA
#include "real_division.h"
#elif PAIRED
#include "paired_division.h"
#else
#include "division.h"
#endif
#include "lucas.h"
#include "powers.h"

const Backend BACKEND = {
    .limb_bits = LIMB_BITS,
    .division_bits = DIVISION_BITS,
    .lanes = LANE_COUNT,
    .max_bits = MAX_BITS,
    .test_base_two = test_base_two,
    .test_bases = test_bases,
    .test_lucas = test_lucas,
    .powers = powers,
    .divide = divide,
};

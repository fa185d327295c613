/* Limbs of 49 bits in doubles, on AVX2. */
#define BACKEND backend_fma49_avx2
#define LIMB_BITS 49

#include "fma.h"

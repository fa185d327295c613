/* Limbs of 47 bits in doubles, on AVX2. */
#define BACKEND backend_fma47_avx2
#define LIMB_BITS 47

#include "fma.h"

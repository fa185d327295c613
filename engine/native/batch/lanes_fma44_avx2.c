/* Limbs of 44 bits in doubles, on AVX2. */
#define BACKEND backend_fma44_avx2
#define LIMB_BITS 44

#include "fma.h"

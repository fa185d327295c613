/* Limbs of 47 bits in doubles, on AVX-512. */
#include "common/kernel.h"

#if HAVE_X86_KERNELS
#define BACKEND backend_fma47_avx512f
#define LIMB_BITS 47

#include "fma.h"
#endif

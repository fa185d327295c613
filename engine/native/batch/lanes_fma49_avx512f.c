/* Limbs of 49 bits in doubles, on AVX-512. */
#include "common/kernel.h"

#if HAVE_X86_KERNELS
#define BACKEND backend_fma49_avx512f
#define LIMB_BITS 49

#include "fma.h"
#endif

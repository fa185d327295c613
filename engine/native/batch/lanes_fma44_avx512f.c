/* Limbs of 44 bits in doubles, on AVX-512. */
#include "common/kernel.h"

#if HAVE_X86_KERNELS
#define BACKEND backend_fma44_avx512f
#define LIMB_BITS 44

#include "fma.h"
#endif

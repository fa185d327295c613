/* Limbs of 49 bits in doubles, on NEON. */
#include "common/kernel.h"

#if HAVE_NEON_KERNEL
#define BACKEND backend_fma49_neon
#define LIMB_BITS 49

#include "fma.h"
#endif

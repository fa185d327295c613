/* Limbs of 47 bits in doubles, on NEON. */
#include "common/kernel.h"

#if HAVE_NEON_KERNEL
#define BACKEND backend_fma47_neon
#define LIMB_BITS 47

#include "fma.h"
#endif

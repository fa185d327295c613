/* Limbs of 44 bits in doubles, on NEON. */
#include "common/kernel.h"

#if HAVE_NEON_KERNEL
#define BACKEND backend_fma44_neon
#define LIMB_BITS 44

#include "fma.h"
#endif

/* Builds a Backend on double-precision FMA. The including file defines BACKEND and LIMB_BITS. Narrower limbs
 * leave room for longer columns: folding.h proves each limit. */
#if LIMB_BITS == 49
#define MAX_BITS 339
#define LEAST_LIMBS 2
#define UNROLLED_LIMBS 7
#else
#define MAX_BITS (LIMB_BITS == 47 ? 1265 : 8192)
#define LEAST_LIMBS 8
#define UNROLLED_LIMBS 1
#endif

#include "reals.h"

#include "lanes.h"

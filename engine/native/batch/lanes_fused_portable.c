/* The portable kernel for moduli of up to 17 limbs, where every product is straight-line code. */
#define BACKEND backend_fused_portable
#define FUSED 1
#define LIMB_BITS 61
#define MAX_BITS 1024
#define UNROLLED_LIMBS 17

#include "scalar.h"

#include "lanes.h"

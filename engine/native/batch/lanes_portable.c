/* The portable kernel for long moduli. With limbs of 59 bits, a column fits 128 bits up to 341 limbs. */
#define BACKEND backend_portable
#define LIMB_BITS 59
#define MAX_BITS 16384
#define LEAST_LIMBS 4
#define UNROLLED_LIMBS 1

#include "scalar.h"

#include "lanes.h"

/* The portable kernel for long moduli. With limbs of 58 bits, the upper part of a sum fits a word up to 63
 * products. */
#define BACKEND backend_portable
#define LIMB_BITS 58
#define MAX_BITS 16384
#define LEAST_LIMBS 10
#define ROWS 9
#define UNROLLED_LIMBS 9

#include "scalar.h"

#include "lanes.h"

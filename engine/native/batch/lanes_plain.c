/* The kernel for all but long moduli, on the plain C model of IFMA. */
#define BACKEND backend_plain
#define PAIRED 0
#define ROWS 3
#define UNROLLED_LIMBS 3

#include "ifma_plain.h"
#include "lanes.h"

/* The kernel for all but long moduli, on AVX-512 IFMA. */
#define BACKEND backend_avx512
#define PAIRED 0
#define ROWS 5
#define UNROLLED_LIMBS 10

#include "ifma_avx512.h"
#include "lanes.h"

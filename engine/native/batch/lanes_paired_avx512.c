/* The kernel for long moduli, on AVX-512 IFMA. */
#define BACKEND backend_paired_avx512
#define PAIRED 1
#define ROWS 7
#define UNROLLED_LIMBS 7

#include "ifma_avx512.h"
#include "lanes.h"

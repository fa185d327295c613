/* The kernel for long moduli, on AVX-512 IFMA. */
#define BACKEND backend_paired_avx512
#define PAIRED 1

#include "ifma_avx512.h"
#include "lanes.h"

/* The leaves for AVX-512. */
#define SUM_LEAVES sum_leaves_avx512
#include "leaves.h"

/* The leaves for AVX2. */
#define SUM_LEAVES sum_leaves_avx2
#include "leaves.h"

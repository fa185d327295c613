/* The roots on AVX2. */
#define MULTIPLY_ADD(a, b, c) __builtin_fma(a, b, c)
#define FIND_ROOTS find_roots_avx2
#include "roots.h"

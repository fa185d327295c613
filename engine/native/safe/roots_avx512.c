/* The roots on AVX-512. */
#define MULTIPLY_ADD(a, b, c) __builtin_fma(a, b, c)
#define FIND_ROOTS find_roots_avx512
#include "roots.h"

#define VECTOR_BYTES 64
#define FEW_SURVIVORS 10

#include "roots.h"

#include "strips.h"

const Roots AVX512_ROOTS = {set_primes, set_step, set_start, place, and_patterns, comb_tile};

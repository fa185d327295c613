#define VECTOR_BYTES 32
#define FEW_SURVIVORS 14

#include "roots.h"

#include "strips.h"

const Roots AVX2_ROOTS = {set_primes, set_step, set_start, place, and_patterns, comb_tile};

#define VECTOR_BYTES 16
#define FEW_SURVIVORS 24

#include "roots.h"

#include "strips.h"

const Roots PORTABLE_ROOTS = {set_primes, set_step, set_start, place, and_patterns, comb_tile};

#include "roots.h"

const Roots AVX2_ROOTS = {set_primes, set_step, set_start, place};

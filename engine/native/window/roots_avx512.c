#include "roots.h"

const Roots AVX512_ROOTS = {set_primes, set_step, set_start, place};

#include "roots.h"

const Roots PORTABLE_ROOTS = {set_primes, set_step, set_start, place};

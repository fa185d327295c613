/* The search on AVX-512. */
#include "common/doubles_avx512.h"

#include "walk.h"

const Loops carmichael_avx512 = {
    walk_roots,
    walk_multipliers,
    find_branches,
    skip_non_divisors,
    {.test = 0.18, .prime = 1.0, .reached = 1.7, .solved = 7.5, .node = 330},
};

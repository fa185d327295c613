/* The search on AVX2 with FMA. */
#include "common/doubles_avx2.h"

#include "walk.h"

const Loops carmichael_avx2 = {
    walk_roots,
    walk_multipliers,
    find_branches,
    skip_non_divisors,
    {.test = 0.25, .prime = 1.7, .reached = 3, .solved = 10, .node = 330},
};

/* The inner loops on AVX2 with FMA. */
#include "common/doubles_avx2.h"

#include "branches.h"
#include "fermat.h"

const Loops carmichael_avx2 = {
    find_branches,
    fermat,
    skip_non_divisors,
    {.test = 0.25, .prime = 1.7, .reached = 3, .solved = 10, .node = 330},
};

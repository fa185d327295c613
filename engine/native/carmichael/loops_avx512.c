/* The inner loops on AVX-512. */
#include "common/doubles_avx512.h"

#include "branches.h"
#include "fermat.h"

const Loops carmichael_avx512 = {
    find_branches,
    fermat,
    skip_non_divisors,
    {.test = 0.2, .prime = 1.4, .reached = 2, .solved = 7.5, .node = 330},
};

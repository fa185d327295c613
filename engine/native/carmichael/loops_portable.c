/* The inner loops in plain C. */
#include "common/doubles_portable.h"

#include "branches.h"
#include "fermat.h"

const Loops carmichael_portable = {
    find_branches,
    fermat,
    skip_non_divisors,
    {.test = 1.25, .prime = 7.5, .reached = 18, .solved = 40, .node = 330},
};

/* The search in plain C. */
#include "common/doubles_portable.h"

#include "walk.h"

const Loops carmichael_portable = {
    walk_roots,
    walk_multipliers,
    find_branches,
    skip_non_divisors,
    {.test = 1.25, .prime = 7.5, .reached = 18, .solved = 40, .node = 330},
};

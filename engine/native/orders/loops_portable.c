/* The inner loops in plain C. */
#include "common/doubles_portable.h"

#include "loops.h"

const Loops orders_portable = {find_branches, fermat, divide_power, skip_non_divisors};

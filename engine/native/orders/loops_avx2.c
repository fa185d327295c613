/* The inner loops on AVX2 with FMA. */
#include "common/doubles_avx2.h"

#include "loops.h"

const Loops orders_avx2 = {find_branches, fermat, divide_power, skip_non_divisors};

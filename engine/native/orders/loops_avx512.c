/* The inner loops on AVX-512. */
#include "common/doubles_avx512.h"

#include "loops.h"

const Loops orders_avx512 = {find_branches, fermat, divide_power, skip_non_divisors};

/* A second way to rule out long gaps, for audits. It includes nothing from the kernels that it checks. */
#pragma once

#include <stdint.h>

__extension__ typedef unsigned __int128 Wide;

enum { LEAST_BITS = 10, MOST_BITS = 124 }; /* of the numbers that it takes */

/* From a prime, goes on to the last prime that is less than `least` further, and so on. Gives the distance
 * covered when that reaches `span`, or at the first prime that is followed by a gap of `least` or more. */
uint64_t jump(Wide prime, uint64_t least, uint64_t span);

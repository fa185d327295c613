/* The roots on any CPU. Without the instruction, a fused multiply-add would be a slow library call. */
#define MULTIPLY_ADD(a, b, c) ((a) * (b) + (c))
#define FIND_ROOTS find_roots_portable
#include "roots.h"

/* The kernel for long moduli, on the plain C model of IFMA. */
#define BACKEND backend_paired_plain
#define PAIRED 1

#include "ifma_plain.h"
#include "lanes.h"

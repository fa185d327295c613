/* The leaves for any CPU, and the choice among the kernels. */
#define SUM_LEAVES sum_leaves_portable
#include "leaves.h"

bool sum_leaves_avx2(const Tables *tables, Wide x, uint64_t low, uint64_t high, Sum *sum);
bool sum_leaves_avx512(const Tables *tables, Wide x, uint64_t low, uint64_t high, Sum *sum);

bool sum_leaves(const Tables *tables, Wide x, uint64_t low, uint64_t high, Kernel kernel, Sum *sum) {
#if HAVE_X86_KERNELS
    if (kernel != KERNEL_PORTABLE)
        return (kernel == KERNEL_AVX512 ? sum_leaves_avx512 : sum_leaves_avx2)(tables, x, low, high, sum);
#endif
    (void)kernel;
    return sum_leaves_portable(tables, x, low, high, sum);
}

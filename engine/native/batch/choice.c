/* Which backend serves each kernel at each size. */
#include "batch.h"

enum { MOST_BACKENDS = 4 };

/* Each takes the sizes that those before it cannot. */
static const Backend *const BACKENDS[KERNEL_COUNT][MOST_BACKENDS] = {
    [KERNEL_PORTABLE] = {&backend_fused_portable, &backend_portable},
    [KERNEL_PLAIN_IFMA] = {&backend_plain, &backend_paired_plain},
#if HAVE_X86_KERNELS
    [KERNEL_AVX2] = {&backend_avx2, &backend_fma49_avx2, &backend_fma47_avx2, &backend_fma44_avx2},
    [KERNEL_AVX512F] = {&backend_avx2, &backend_fma49_avx512f, &backend_fma47_avx512f,
                        &backend_fma44_avx512f},
    [KERNEL_AVX512] = {&backend_avx512, &backend_paired_avx512},
#elif HAVE_NEON_KERNEL
    [KERNEL_NEON] = {&backend_fma49_neon, &backend_fma47_neon, &backend_fma44_neon},
#endif
};

const Backend *batch_backend(int kernel, int bits) {
    if (kernel < 0 || kernel >= KERNEL_COUNT)
        return NULL;
    /* Two scalar limbs take a third of the operations of doubles, which two lanes do not make up for. */
    if (kernel == KERNEL_NEON && HAVE_NEON_KERNEL && bits <= 118)
        return &backend_fused_portable;
    for (int i = 0; i < MOST_BACKENDS && BACKENDS[kernel][i]; i++)
        if (bits <= BACKENDS[kernel][i]->max_bits)
            return BACKENDS[kernel][i];
    return NULL;
}

const Backend *batch_divider(int kernel, int bits) {
    /* On one lane, trial division does best on the widest limbs, whatever the size. */
    if (kernel == KERNEL_PORTABLE)
        return &backend_fused_portable;
    /* The backend that takes this size can divide any. */
    enum { LONG_BITS = 8192 };
    return batch_backend(kernel, bits < LONG_BITS ? bits : LONG_BITS);
}

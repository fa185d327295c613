/* The instruction sets that a kernel can be asked to use. The values match Kernel.code in kernels.py. */
#pragma once

typedef enum { KERNEL_PORTABLE = 0, KERNEL_AVX2 = 1, KERNEL_AVX512 = 2 } Kernel;

/* Files named *_avx2.c, *_avx512f.c and *_avx512.c are built only where this is 1. */
#if defined(__x86_64__)
#define HAVE_X86_KERNELS 1
#else
#define HAVE_X86_KERNELS 0
#endif

#if defined(__aarch64__)
#define HAVE_NEON_KERNEL 1
#else
#define HAVE_NEON_KERNEL 0
#endif

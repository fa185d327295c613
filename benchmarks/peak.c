/* Loops of nothing but independent multiplications, for peak.py. Each turn of a loop has ten. */
#define TEN(ONE) ONE(0) ONE(1) ONE(2) ONE(3) ONE(4) ONE(5) ONE(6) ONE(7) ONE(8) ONE(9)

/* The caller keeps nothing in the vector registers. Zeros are as slow to multiply as any other numbers. */
#define VECTOR_LOOP(name, ONE)                                                                               \
    void name(long turns) {                                                                                  \
        __asm__ volatile("vzeroall");                                                                        \
        while (turns--)                                                                                      \
            __asm__ volatile(TEN(ONE));                                                                      \
        __asm__ volatile("vzeroall");                                                                        \
    }

#define IFMA(n) "vpmadd52luq %zmm15, %zmm14, %zmm" #n "\n"
#define FMA_512(n) "vfmadd231pd %zmm15, %zmm14, %zmm" #n "\n"
#define FMA_256(n) "vfmadd231pd %ymm15, %ymm14, %ymm" #n "\n"
#define SCALAR(n) "mov %0, %%rax\n mul %0\n"

VECTOR_LOOP(avx512, IFMA)
VECTOR_LOOP(avx512f, FMA_512)
VECTOR_LOOP(avx2, FMA_256)

void portable(long turns) {
    while (turns--)
        __asm__ volatile(TEN(SCALAR) : : "r"(turns) : "rax", "rdx", "cc");
}

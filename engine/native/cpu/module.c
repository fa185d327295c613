/* Asks the CPU which kernels it can run. The features match the flags in setup.py. */
#include "common/module.h"

#include "common/kernel.h"

static Kernel best(void) {
#if HAVE_X86_KERNELS
#define HAS __builtin_cpu_supports
    if (!(HAS("avx2") && HAS("fma") && HAS("bmi") && HAS("bmi2") && HAS("popcnt")))
        return KERNEL_PORTABLE;
    if (!(HAS("avx512f") && HAS("avx512dq") && HAS("avx512bw") && HAS("avx512vl") && HAS("avx512ifma") &&
          HAS("avx512vbmi") && HAS("avx512vbmi2") && HAS("avx512vpopcntdq")))
        return KERNEL_AVX2;
    return KERNEL_AVX512;
#else
    return KERNEL_PORTABLE;
#endif
}

static PyObject *best_kernel(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(arguments)) {
    return PyLong_FromLong(best());
}

static PyObject *extra_batch_kernel(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(arguments)) {
#if HAVE_X86_KERNELS
    return PyUnicode_FromString(best() >= KERNEL_AVX2 && HAS("avx512f") ? "avx512f" : "");
#else
    return PyUnicode_FromString(HAVE_NEON_KERNEL ? "neon" : "");
#endif
}

static PyMethodDef methods[] = {
    {"best_kernel", best_kernel, METH_NOARGS, "The code of the fastest kernel that this CPU runs."},
    {"extra_batch_kernel", extra_batch_kernel, METH_NOARGS, "A further batch kernel that it runs, or ''."},
    {NULL, NULL, 0, NULL},
};

DEFINE_MODULE(_cpu, methods)

/* The kernel for processors with AVX2, and the test for one. */
#include "horizon_kernel.h"

#ifdef __x86_64__

#include "native/avx2.h"

#include <cpuid.h>

BEGIN_AVX2
#include "horizon_kernel.inl"
END_AVX2

/* Asks the processor itself: under zig, __builtin_cpu_supports always says no. */
HorizonKernel *horizon_kernel_with_avx2(void) {
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_AVX))
        return NULL;
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    bool system_saves_vectors = (a & 6) == 6;
    return system_saves_vectors && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2) ? horizon_kernel : NULL;
}

#else

HorizonKernel *horizon_kernel_with_avx2(void) {
    return NULL;
}

#endif

int32_t pvs_has_avx2(void) {
    return horizon_kernel_with_avx2() != NULL;
}

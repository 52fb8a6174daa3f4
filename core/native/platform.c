/* What the build and the processor are. */
#include "pvs.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

uint32_t pvs_abi_version(void) {
    return PVS_ABI_VERSION; /* tools/build_native.py defines it */
}

/* Asks the processor itself: under zig, __builtin_cpu_supports always says no. */
int32_t pvs_has_avx2(void) {
#ifdef __x86_64__
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_AVX))
        return 0;
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    int system_saves_vectors = (a & 6) == 6;
    return system_saves_vectors && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2);
#else
    return 0;
#endif
}

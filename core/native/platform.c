/* What the build and the processor are. */
#include "pvs.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

uint32_t pvs_abi_version(void) {
    return PVS_ABI_VERSION; /* tools/build_native.py defines it */
}

/* Asks the processor itself: under zig, __builtin_cpu_supports always says no. */
int32_t pvs_instruction_set(void) {
#ifdef __x86_64__
    const unsigned basics = bit_OSXSAVE | bit_AVX | bit_POPCNT, avx2 = bit_AVX2 | bit_BMI | bit_BMI2;
    const unsigned avx512 = bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL;
    unsigned a, b, c, d, saved;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & basics) != basics)
        return PVS_PORTABLE;
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0)); /* the registers that the system saves */
    if ((saved & 6) != 6 || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || (b & avx2) != avx2)
        return PVS_PORTABLE;
    /* The processors before those with VBMI2 lower their clock for wide vectors. */
    return (saved & 0xe0) == 0xe0 && (b & avx512) == avx512 && c & bit_AVX512VBMI2 ? PVS_AVX512 : PVS_AVX2;
#else
    return PVS_PORTABLE;
#endif
}

/* The flood for processors with AVX2. */
#include "beams.h"

#ifdef __x86_64__

#include "native/avx2.h"

BEGIN_AVX2
#include "flood_kernel.inl"
END_AVX2

FloodBeams *flood_beams_with_avx2(void) {
    return pvs_has_avx2() ? flood_beams : NULL;
}

#else

FloodBeams *flood_beams_with_avx2(void) {
    return NULL;
}

#endif

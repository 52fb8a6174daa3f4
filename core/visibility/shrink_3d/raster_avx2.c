/* The rasteriser for processors with AVX2. */
#include "raster.h"

#ifdef __x86_64__

#include "native/avx2.h"

BEGIN_AVX2
#include "raster_kernel.inl"
END_AVX2

FindSeen *find_seen_with_avx2(void) {
    return pvs_has_avx2() ? find_seen : NULL;
}

#else

FindSeen *find_seen_with_avx2(void) {
    return NULL;
}

#endif

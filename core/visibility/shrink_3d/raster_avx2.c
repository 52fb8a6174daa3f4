/* The rasteriser for processors with AVX2. */
#include "raster.h"

#ifdef __x86_64__
#include "native/x86.h"
#define LANES_AVX2
BEGIN_AVX2
#include "raster_kernel.inl"
END_TARGET
#endif

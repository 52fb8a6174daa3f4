/* The kernel for processors with AVX2. */
#include "horizon_kernel.h"

#ifdef __x86_64__
#include "native/x86.h"
#define LANES_AVX2
BEGIN_AVX2
#include "horizon_kernel.inl"
END_TARGET
#endif

/* The kernel for processors with AVX-512. */
#include "horizon_kernel.h"

#ifdef __x86_64__
#include "native/x86.h"
#define LANES_AVX512
BEGIN_AVX512
#include "horizon_kernel.inl"
END_TARGET
#endif

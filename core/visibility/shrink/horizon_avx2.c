/* The kernel for processors with AVX2. */
#include "horizon_kernel.h"

#ifdef __x86_64__
#include "native/avx2.h"
BEGIN_AVX2
#include "horizon_kernel.inl"
END_AVX2
#endif

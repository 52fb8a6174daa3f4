/* The flood for processors with AVX-512. A node's eight boxes fill only half a vector, so AVX2's lanes test them. */
#include "refinement.h"

#ifdef __x86_64__
#include "native/x86.h"
#define LANES_AVX512
BEGIN_AVX512
#include "beam_masks_avx512.inl"
#include "refinement.inl"
END_TARGET
#endif

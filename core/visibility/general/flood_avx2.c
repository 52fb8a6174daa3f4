/* The flood for processors with AVX2. */
#include "refinement.h"

#ifdef __x86_64__
#include "native/x86.h"
#define LANES_AVX2
BEGIN_AVX2
#include "beam_masks.inl"
#include "refinement.inl"
END_TARGET
#endif

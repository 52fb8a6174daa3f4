/* The flood for any processor. */
#include "refinement.h"

#define LOOK_AROUND look_around_portable
#include "beam_masks.inl"
#include "refinement.inl"

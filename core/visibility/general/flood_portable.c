/* The flood for any processor. */
#include "refinement.h"

#include "beam_masks.inl"
#include "refinement.inl"

/* The conservative planar test of the dual ray space paper, section 5.2: cuts are drawn into a bitmap of the unit
 * square, where a pixel counts only if one cut stops all its rays. */
#pragma once

#include "shaft.h"

enum { COARSEST = 16, FINEST = 256 };

/* Whether the cuts cover a bitmap of COARSEST pixels a side, or else one of `resolution`. */
bool covers_bitmap(const Shaft *shaft, int resolution);

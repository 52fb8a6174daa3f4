/* Cuts faces along the boxes in which a wide object is culled. */
#pragma once

#include "geometry/plane.h"
#include "native/pvs.h"

/* Takes a piece and the number of its part. False ends the cutting. */
typedef bool TakePiece(void *context, const Polygon *piece, int32_t part);

/* The polygon is relative to `origin`. Returns whether all pieces were taken. */
bool cut_into_parts(const PvsPartGrid *grid, Point origin, const Polygon *polygon, TakePiece *take, void *context);

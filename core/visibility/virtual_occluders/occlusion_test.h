/* Virtual occluders as they are stored, and what lies behind one. docs/format.md specifies both. */
#pragma once

#include "geometry/polygon.h"
#include "native/pvs.h"

enum { BEARINGS = 2048, DISTANCES = 256, HEIGHTS = 1024 };

/* An upright rectangle that has no bottom, with its cell on the left. Both ends have the height of its top. */
typedef struct {
    Point ends[2];
} OccluderEdge;

/* Doubles with every `steps` codes, from 1 at code 0. */
static inline double grown(int32_t code, int32_t steps) {
    return (double)((steps + code % steps) << code / steps) / steps;
}

/* The point of the square from (-1, -1) to (1, 1) that has a bearing, counted from (1, -1) counter-clockwise. */
Point heading_of(int32_t bearing);

/* From the frame in which a cell is that square, to the world. */
static inline Point about_cell(Extent cell, Point heading, double distance) {
    return (Point){(cell.low.x + cell.high.x) / 2 + distance * heading.x * (cell.high.x - cell.low.x) / 2,
                   (cell.low.y + cell.high.y) / 2 + distance * heading.y * (cell.high.y - cell.low.y) / 2, cell.high.z};
}

OccluderEdge top_edge_of(Extent cell, const PvsOccluder *occluder);

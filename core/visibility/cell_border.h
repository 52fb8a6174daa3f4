/* The border of the outdoor part of a cell's top: its sides, and the walls within it. A sight line that does not fall
 * loses nothing when its eye slides back along it, so the methods by footprints look from this border alone. */
#pragma once

#include "edges.h"

typedef struct {
    Point from, to; /* at the same height */
} BorderSegment;

/* All zero is an empty one. */
typedef struct {
    LIST(BorderSegment) list;
    Items edges, found;
    Crossings crossings;
} Border;

/* These are false if memory runs out. A wall is added with its solid on its left. */
bool add_outdoor_parts(Border *border, const Edges *walls, BorderSegment side);
bool add_walls_in_cell(Border *border, const Edges *walls, const PvsConvexCell *cell);
bool add_walls_in_box(Border *border, const Edges *walls, Extent box);

/* Replaces the list with the whole border of a box's top, facing inward. It is empty for a box that is indoors. */
bool find_box_border(Border *border, const Edges *walls, Extent box);

void release_border(Border *border);

/* Cuts a line to `shares` of its length and to a cell, and lifts it to the cell's top. False if nothing is left. */
bool clip_to_cell(const PvsConvexCell *cell, Point a, Point b, double shares[2], BorderSegment *segment);

/* One of the four sides of a box's top, facing outward. */
BorderSegment side_of_box(Extent box, int side);

static inline BorderSegment reversed(BorderSegment segment) {
    return (BorderSegment){segment.to, segment.from};
}

static inline Point corner_of(const PvsConvexCell *cell, int32_t index) {
    const double *corner = cell->outline + 2 * (index % cell->corner_count);
    return (Point){corner[0], corner[1], cell->top};
}

static inline Extent cell_extent(const PvsConvexCell *cell) {
    Extent extent = NO_EXTENT;
    for (int32_t i = 0; i < cell->corner_count; i++)
        extent = including(extent, corner_of(cell, i));
    return extent;
}

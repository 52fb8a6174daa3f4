/* The border of the outdoor part of a convex cell's top, as straight stretches of eyes that look to their left. */
#ifndef PVS_SOURCE_SEGMENTS_H
#define PVS_SOURCE_SEGMENTS_H

#include "trapezoids.h"

typedef struct {
    Point from, to; /* at the same height */
} Stand;

/* All zero is an empty one. */
typedef struct {
    LIST(Stand) stands; /* the result */
    Items edges, found;
    Crossings crossings;
} Border;

/* Both are false if memory runs out. */

/* The outdoor stretches of a side. */
bool stand_on_side(Border *border, const PvsScene *scene, const PvsOutlook *side);

/* The walls in a cell, and the roofs' edges in it that are higher than its top. */
bool stand_at_walls(Border *border, const PvsTrapezoids *trapezoids, const PvsConvexCell *cell, bool *is_indoors);

void release_border(Border *border);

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

#endif

/* What lies inside the solid under a sloping roof. Such a part of a target cannot be seen, and such a part of an
 * occluder adds nothing: that is most of the steps in which the prisms climb the roof. */
#pragma once

#include "trapezoids.h"

/* The shares of an edge that one slope covers. */
typedef struct {
    double start, end;
    float seam_at_start, seam_at_end; /* where the edge is a middle step in a seam, the length of that */
} Covered;

/* Scratch memory. All zero is an empty one. */
typedef struct {
    Items near;
    Crossings crossings;
    LIST(Covered) stretches;
    LIST(Ranked) order;
} Cover;

/* All that return a bool are false if memory runs out. */

/* Replaces `crossings` with the shares at which a whole line enters and leaves a slope's plan, in order, and the
 * edges that it crosses there. */
bool cross_slope(const PvsTrapezoids *trapezoids, int32_t slope, Point from, Point to, Crossings *crossings);

/* Adds the parts of a trapezoid whose top is in no slope's solid. */
bool add_uncovered(PvsTrapezoids *trapezoids, Cover *cover, Trapezoid whole);

void release_cover(Cover *cover);

static inline double height_over_slope(const PvsTrapezoids *trapezoids, int32_t slope, Point p) {
    const Trapezoid *edge = &trapezoids->list.items[trapezoids->slope_starts[slope]];
    return p.z - edge->a.z - edge->rises[0][0] * (p.x - edge->a.x) - edge->rises[0][1] * (p.y - edge->a.y);
}

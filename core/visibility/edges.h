/* The outlines of prisms, edge by edge, in a hierarchy. */
#pragma once

#include "geometry/bvh16.h"
#include "native/pvs.h"

/* Edge i runs from point i to the next point of its ring. */
typedef struct {
    PvsOutlines outlines;
    int32_t count;
    int32_t *ring_of;   /* per edge */
    double *ring_low_x; /* per ring */
    double widest_ring;
    Bvh16 bvh;
} Edges;

typedef enum { OUTDOORS, IN_UNSEALED, IN_SEALED } Place;

typedef LIST(Ranked) Crossings;

/* All three are false if memory runs out. `found` is scratch memory. */
bool index_edges(Edges *edges, PvsOutlines outlines);
bool find_place(const Edges *edges, Point point, Items *found, Place *place);

/* Adds the shares of the way along a line at which some edges, as walls at a height, cross it. */
bool add_crossings(const Edges *walls, const Items *edges, Point from, Point to, double height, Crossings *crossings);

void release_edges(Edges *edges);

static inline const PvsRing *ring_of(const Edges *edges, int32_t edge) {
    return &edges->outlines.rings[edges->ring_of[edge]];
}

/* The ends of an edge, and whether it is a wall at that height. Of nested prisms, the lowest that reaches it counts. */
static inline bool get_wall(const Edges *edges, int32_t edge, double height, Point *from, Point *to) {
    const PvsRing *ring = ring_of(edges, edge);
    const double *start = edges->outlines.points + 2 * (int64_t)edge;
    const double *end = edge + 1 == ring->first + ring->count ? start - 2 * (ring->count - 1) : start + 2;
    *from = (Point){start[0], start[1], height};
    *to = (Point){end[0], end[1], height};
    return ring->step <= height && height < ring->top;
}

/* What the line-space methods read. Occluders and the objects' bounds alike are vertical trapezoids that reach down
 * without end, so each is known by its top edge. */
#pragma once

#include "visibility/native_scene.h"

/* One of an outer hull is a target: it is tested. The others occlude. That of a seam is a middle step of a sealed
 * prism, between two slopes. */
typedef enum { OF_OUTER_HULL, OF_SEALED_PRISM, OF_UNSEALED_PRISM, OF_SEAM, OF_ROOF, OF_TERRAIN } Origin;

enum { NO_WALL = -1 };

typedef struct {
    Point a, b;        /* its solid lies to the left, and an eye to the right sees its front */
    float rises[2][2]; /* the gradient of the surface to the left and, for the terrain, to the right */
    float drop;        /* how far the edge lies under those surfaces */
    float span;        /* of a roof or a seam: an eye farther away than this is not in it */
    Origin origin;
    int32_t outer_hull, wall; /* of a target: the wall, counted from the outer hull's first, on which it lies */
} Trapezoid;

struct PvsTrapezoids {
    const PvsScene *scene;
    LIST(Trapezoid) list; /* the occluders come first, and of those the slopes' edges */
    const int32_t *slope_starts;
    Bvh16 bvh, occluder_bvh, slope_bvh;
};

/* Adds the edges over which, or under which, any line that meets an outer hull must pass. False if memory runs out. */
bool add_targets(PvsTrapezoids *trapezoids);

/* What the visibility methods read: walls, shrunk occluders and the objects' outer hulls, each with its hierarchy. */
#pragma once

#include "edges.h"
#include "segments.h"
#include "slices/inner_hulls.h"

struct PvsScene {
    Edges walls, shrunk;
    const PvsOuterHull *outer_hulls;
    const PvsFrame *frames;
    Bvh16 outer_hull_bvh;
    InnerHull *inner_hulls; /* per outer hull */
    Strip *strips;          /* per wall of an outer hull */
    Segments segments;      /* the outer hulls' walls come first */
    int32_t outer_hull_count, wall_count, object_count;
    int32_t entry_count; /* of those that volumes stand for, which are numbered on from the walls */
    double reach, bounds_margin;
};

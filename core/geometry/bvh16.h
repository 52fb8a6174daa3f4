/* A hierarchy of upright boxes, sixteen to a node, which has no bottom since everything stands on the ground. */
#pragma once

#include "polygon.h"

enum { BRANCHES = 16, MAX_PENDING = 12 * BRANCHES };

/* Relative to the tree's origin, and rounded outward. */
typedef struct {
    float low[2][BRANCHES], high[2][BRANCHES], top[BRANCHES];
    float beyond[BRANCHES];
    float front[3][BRANCHES];   /* for a wall, [0] * x + [1] * y + [2] is the distance in front of it; else all zero */
    int32_t children[BRANCHES]; /* a node, or ~item */
    int32_t count;
    int32_t occluders; /* a bit for each child that is one */
} Node;

typedef struct {
    Extent extent;
    int32_t item;
    bool is_occluder;
    double beyond;    /* how far past its box it may stand for something */
    Point on, facing; /* for a wall */
} Leaf;

typedef LIST(int32_t) Items;

typedef struct {
    LIST(Node) nodes; /* the root comes first, even where there are no items */
    Point origin;
} Bvh16;

/* A round number near a coordinate, so that an edit of the city seldom changes how anything is rounded. */
static inline double snapped_origin(double coordinate) {
    return 1024 * floor(coordinate / 1024 + 0.5);
}

/* All that return a bool are false if memory runs out. */

bool build_bvh16(Bvh16 *bvh, const Leaf *leaves, int32_t count);

/* A node of up to BRANCHES leaves, in the coordinates of a tree that it is not part of. */
Node loose_node(const Bvh16 *bvh, const Extent *boxes, int count);

/* Replaces `found` with the items whose boxes may touch a rectangle, in ascending order. */
bool find_in_bvh16(const Bvh16 *bvh, const double low[2], const double high[2], Items *found);

/* The same for the plan of a box. */
static inline bool find_near(const Bvh16 *bvh, Extent extent, Items *found) {
    return find_in_bvh16(bvh, (double[]){extent.low.x, extent.low.y}, (double[]){extent.high.x, extent.high.y}, found);
}

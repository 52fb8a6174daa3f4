/* A bounding volume hierarchy of boxes in space, eight to a node. Many hierarchies can share one list of nodes. */
#pragma once

#include "polygon.h"

enum { BVH_WIDTH = 8, BVH_STACK = 12 * BVH_WIDTH };

typedef struct {
    float low[3], high[3];
} Box;

typedef struct {
    Box box;
    int32_t id;    /* not negative */
    uint8_t flags; /* not zero */
} BvhItem;

typedef struct {
    float low[3][BVH_WIDTH], high[3][BVH_WIDTH];
    int32_t children[BVH_WIDTH]; /* a node, or ~id */
    uint8_t flags[BVH_WIDTH];    /* those of all items below, and zero for a lane that is not used */
} BvhNode;

typedef LIST(BvhNode) BvhNodes;
typedef LIST(BvhItem) BvhItems;
typedef LIST(int32_t) Indices;

#define NO_BOX ((Box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}})

static inline Box box_union(Box a, Box b) {
    for (int axis = 0; axis < 3; axis++) {
        a.low[axis] = a.low[axis] < b.low[axis] ? a.low[axis] : b.low[axis];
        a.high[axis] = a.high[axis] > b.high[axis] ? a.high[axis] : b.high[axis];
    }
    return a;
}

static inline bool boxes_touch(Box a, Box b) {
    bool touch = true;
    for (int axis = 0; axis < 3; axis++)
        touch &= (a.low[axis] <= b.high[axis]) & (b.low[axis] <= a.high[axis]);
    return touch;
}

/* Contains the extent and `margin` round it, however the floats round. */
static inline Box box_round(Extent extent, double margin) {
    const double low[3] = {extent.low.x, extent.low.y, extent.low.z};
    const double high[3] = {extent.high.x, extent.high.y, extent.high.z};
    Box box;
    for (int axis = 0; axis < 3; axis++) {
        box.low[axis] = (float)(low[axis] - margin - 0x1p-23 * (fabs(low[axis]) + margin));
        box.high[axis] = (float)(high[axis] + margin + 0x1p-23 * (fabs(high[axis]) + margin));
    }
    return box;
}

static inline Extent extent_of_box(Box box) {
    return (Extent){{box.low[0], box.low[1], box.low[2]}, {box.high[0], box.high[1], box.high[2]}};
}

/* Appends a hierarchy over the items, which it reorders. Returns the root, or -1 if memory runs out. */
int32_t build_bvh(BvhNodes *nodes, BvhItem *items, size_t count);

/* Replaces `found` with the ids of the items that touch a box and have one of the flags. False if memory runs out. */
bool find_in_bvh(const BvhNode *nodes, int32_t root, Box box, uint8_t flags, Indices *found);

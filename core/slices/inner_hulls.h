/* How deep a sight line can get into an outer hull. Where shrunk occluders fill a convex core of it up to some height,
 * what is left below that height is a strip along each wall. All is in the frame of the outer hull's object, in metres.
 */
#pragma once

#include "geometry/polygon.h"
#include "slice_visibility.h"

enum { MAX_JOINTS = 4 };

typedef struct {
    Patch patch;
    float diameter, top, core_top, core_volume, core[PVS_OUTER_HULL_CORNERS][2];
    int32_t first_wall, wall_count, core_corner_count;
    bool has_core, is_sealed;
} InnerHull;

/* Where two strips overlap, in metres along each. */
typedef struct {
    float here[2], there[2];
    int32_t other; /* counted from the outer hull's first wall */
} Joint;

typedef struct {
    float start[2], along[2]; /* `along` is a unit long, and the outer hull is to its left */
    float span[2];            /* how far along it the strip begins and ends */
    float thickness;          /* zero for a wall that the core reaches, such as a party wall */
    int32_t outer_hull, object, joint_count;
    Joint joints[MAX_JOINTS];
} Strip;

/* Gives every outer hull an inner hull without a core. False if memory runs out. */
bool make_inner_hulls(PvsScene *scene);

/* Finds how much of each outer hull the occluders fill, so that it hides its own back. False if memory runs out. */
bool find_cores(PvsScene *scene, int32_t threads);

static inline Point in_frame(const PvsFrame *frame, Point p) {
    double x = p.x - frame->origin[0], y = p.y - frame->origin[1];
    return (Point){x * frame->axis[0] + y * frame->axis[1], y * frame->axis[0] - x * frame->axis[1],
                   p.z - frame->origin[2]};
}

/* All that an eye looks at, as upright strips over straight lines in one hierarchy. */
#pragma once

#include "geometry/bvh16.h"
#include "native/pvs.h"

/* A wall of an outer hull is tested, and so is a volume, whose ends are the corners of a box. The others occlude: the
 * edges of shrunk prisms, and the terrain's ridges. */
typedef enum { WALL, VOLUME, SEALED_EDGE, UNSEALED_EDGE, RIDGE } SegmentKind;

/* Heights are relative to the scene's level. A solid lies to its left. */
typedef struct {
    double ends[2][2];
    float heights[2], length;
    SegmentKind kind;
    union {
        struct {
            float top, rise[2]; /* as in the outer hull */
            float bottom;       /* what is seen down to here is seen in the lowest slice */
            float farthest[4];  /* how far the outer hull reaches past ends[0] toward +X, +Y, -X and -Y */
        } wall;
        struct {
            float rises[2][2], drop; /* as in PvsRidge; the heights are lowered already */
        } ridge;
        int32_t span; /* of a volume: the number under which it is recorded as seen */
    };
} Segment;

typedef struct {
    LIST(Segment) list;
    Bvh16 bvh;
    double level;
} Segments;

/* False if memory runs out. */
bool index_segments(PvsScene *scene, const PvsSceneDef *definition);

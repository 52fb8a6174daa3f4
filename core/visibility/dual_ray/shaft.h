/* The shaft between two level border segments, and what the occluders cut from its ceiling. After Koltun, Chrysanthou
 * and Cohen-Or, "Hardware-accelerated from-region visibility using a dual ray space", section 4.
 *
 * Ray (x, y) of the unit square runs from x on the source to y on the target, both counted from right to left.
 * Both segments face to their right. The target is never lower than the source, so only occluders that rise above the
 * eye count. */
#pragma once

#include "visibility/cell_border.h"

typedef struct {
    const Edges *occluders;
    Point origin;     /* the corners are relative to it in plan */
    Point corners[4]; /* clockwise: the source's right and left end, then the target's left and right end */
    /* The ceiling is the lower of two planes. One holds the source and the end of the target that is nearest to the
     * source's line, and the other the target and the end of the source that is farthest from its line. */
    double nearest, farthest;
    int32_t *hint; /* the edge that a probe met last, or -1. The next probe tries it first. */
} Shaft;

/* Keeps the parts of two border segments that face each other. False if there are none. */
bool make_shaft(Shaft *shaft, const Edges *occluders, BorderSegment source, BorderSegment target, int32_t *hint);

/* Rays (0, 0), (1, 0), (0, 1) and (1, 1). Every other line of the shaft is a weighted sum of these. */
enum { CORNER_RAYS = 4 };

/* How far a point lies to the left of each corner ray, times that ray's length. */
typedef struct {
    double of[CORNER_RAYS];
} Sides;

Sides sides_of(const Shaft *shaft, Point point);

/* A ray on its way through the hierarchy, from near to far. */
typedef struct {
    Point from, to;
    float start[2], per_metre[2], height, rise;
    bool wants_higher, passed_higher;
    double limit; /* hits past this share of the way are left out */
    int32_t hinted;
    int count;
    struct {
        int32_t child;
        float share;
    } pending[MAX_PENDING];
} Probe;

typedef struct {
    int32_t edge;
    double share;
    Point at;
} Hit;

/* Of nested prisms, the lowest one that reaches the ceiling is the widest. A probe meets either those, or the higher
 * ones, in which case `passed_higher` of the first probe says whether there are any. */
void start_probe(Probe *probe, const Shaft *shaft, double x, double y, bool wants_higher);
bool next_hit(Probe *probe, const Shaft *shaft, Hit *hit);

enum { CUT_CAPACITY = 48 };

/* An unbroken run of an outline, within the shaft and above its ceiling. It stops every ray that has one of its points
 * on each side, so walls that touch leave no crack. */
typedef struct {
    int count;
    bool reaches_left, reaches_right; /* whether it goes on past a side of the shaft */
    Sides points[CUT_CAPACITY];
} Cut;

/* The cut through a hit, of at most `edges` edges each way. */
void trace_cut(const Shaft *shaft, Hit hit, int edges, Cut *cut);

/* Finds what the eyes of one source segment can see: it walks the hierarchy from near to far, drops the nodes that are
 * hidden, inserts the occluders that are not into the subdivision, and tests the targets against it. */
#pragma once

#include "source_segments.h"
#include "stabbing.h"

typedef struct {
    float depth;
    int32_t what; /* BRANCHES * node + slot for a box, and ~(2 * trapezoid + is_back) for a trapezoid */
} Waiting;

typedef struct Traversal Traversal;

/* Is told of the tracks of a leaf in which a target may be seen, and the shares of its top edge that they may see.
 * `is_back` says that the edge is seen from its outer hull's side. */
typedef bool Report(Traversal *traversal, const Trapezoid *target, bool is_back, const Trial *trial,
                    const Funnel *tracks, Range shares);

/* All zero, but for the first four, is an empty one. */
struct Traversal {
    const PvsTrapezoids *trapezoids;
    bool is_exact;
    Report *report;
    void *findings;

    PvsStatistics statistics;
    Point origin, along; /* the source segment's frame */
    int32_t lines;
    Subdivision space;
    Stabber stabber;
    LIST(Waiting) heap;
};

/* `lines` is as in PvsSourceEdge. False if memory runs out. The subdivision lasts until the next look. */
bool look_from(Traversal *traversal, BorderSegment segment, int32_t lines);

void release_traversal(Traversal *traversal);

static inline Point in_view(const Traversal *traversal, Point p) {
    double x = p.x - traversal->origin.x, y = p.y - traversal->origin.y;
    return (Point){x * traversal->along.x + y * traversal->along.y, y * traversal->along.x - x * traversal->along.y,
                   p.z - traversal->origin.z};
}

static inline Point in_world(const Traversal *traversal, Point p) {
    return (Point){traversal->origin.x + p.x * traversal->along.x - p.y * traversal->along.y,
                   traversal->origin.y + p.x * traversal->along.y + p.y * traversal->along.x,
                   traversal->origin.z + p.z};
}

/* Keeps the part of an edge that is ahead of the source segment, and is false if there is none. */
static inline bool clip_ahead(TopEdge *edge) {
    Point a = edge->left, b = edge->right;
    if (a.y < MIN_DEPTH && b.y < MIN_DEPTH)
        return false;
    if (a.y < MIN_DEPTH || b.y < MIN_DEPTH) {
        Point cut = between(a, b, (a.y - MIN_DEPTH) / (a.y - b.y));
        *(a.y < MIN_DEPTH ? &edge->left : &edge->right) = (Point){cut.x, MIN_DEPTH, cut.z};
    }
    return true;
}

/* Whether some eye has the left end of an edge to the left of its right end. */
static inline bool faces_source(const Traversal *traversal, const TopEdge *edge) {
    Point a = edge->left, b = edge->right;
    return b.x * a.y - b.y * a.x + max(0, traversal->space.length * (b.y - a.y)) > 0;
}

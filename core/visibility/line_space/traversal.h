/* Finds what the eyes of one stand can see: it walks the hierarchy from near to far, drops the nodes that are hidden,
 * inserts the occluders that are not into the subdivision, and tests the targets against it. */
#ifndef PVS_TRAVERSAL_H
#define PVS_TRAVERSAL_H

#include "source_segments.h"
#include "stabbing.h"

typedef struct {
    float depth;
    int32_t what; /* BRANCHES * node + slot for a box, and ~(2 * trapezoid + is_back) for a trapezoid */
} Waiting;

typedef struct Lookout Lookout;

/* Is told of the tracks of a leaf in which a target may be seen, and the shares of its top edge that they may see.
 * `is_back` says that the edge is seen from its piece's side. */
typedef bool Report(Lookout *lookout, const Trapezoid *target, bool is_back, const Trial *trial, const Funnel *tracks,
                    Range shares);

/* All zero, but for the first four, is an empty one. */
struct Lookout {
    const PvsTrapezoids *trapezoids;
    bool is_exact;
    Report *report;
    void *findings;

    PvsTally tally;
    Point origin, along; /* the stand's frame */
    int32_t lines;
    Subdivision space;
    Stabber stabber;
    LIST(Waiting) heap;
};

/* `lines` is as in PvsOutlook. False if memory runs out. The subdivision lasts until the next look. */
bool look_from(Lookout *lookout, Stand stand, int32_t lines);

void release_lookout(Lookout *lookout);

static inline Point in_view(const Lookout *lookout, Point p) {
    double x = p.x - lookout->origin.x, y = p.y - lookout->origin.y;
    return (Point){x * lookout->along.x + y * lookout->along.y, y * lookout->along.x - x * lookout->along.y,
                   p.z - lookout->origin.z};
}

static inline Point in_world(const Lookout *lookout, Point p) {
    return (Point){lookout->origin.x + p.x * lookout->along.x - p.y * lookout->along.y,
                   lookout->origin.y + p.x * lookout->along.y + p.y * lookout->along.x, lookout->origin.z + p.z};
}

/* Keeps the part of an edge that is ahead of the stand, and is false if there is none. */
static inline bool clip_ahead(TopEdge *edge) {
    Point a = edge->left, b = edge->right;
    if (a.y < LEAST_DEPTH && b.y < LEAST_DEPTH)
        return false;
    if (a.y < LEAST_DEPTH || b.y < LEAST_DEPTH) {
        Point cut = between(a, b, (a.y - LEAST_DEPTH) / (a.y - b.y));
        *(a.y < LEAST_DEPTH ? &edge->left : &edge->right) = (Point){cut.x, LEAST_DEPTH, cut.z};
    }
    return true;
}

/* Whether some eye has the left end of an edge to the left of its right end. */
static inline bool faces_stand(const Lookout *lookout, const TopEdge *edge) {
    Point a = edge->left, b = edge->right;
    return b.x * a.y - b.y * a.x + greater(0, lookout->space.length * (b.y - a.y)) > 0;
}

#endif

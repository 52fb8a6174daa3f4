/* The connected parts of a plan that keep clear of all triangles between two heights. */
#pragma once

#include "geometry/polygon.h"

enum { BLOCKED = -1, OUTSIDE = 0, MAX_BANDS = 5 };

/* A convex shape: the overlap of a box and of bands left + lean * y <= x <= right + lean * y. */
typedef struct {
    double low_x, high_x, low_y, high_y;
    double left[MAX_BANDS], right[MAX_BANDS], lean[MAX_BANDS];
    double bends[2 * MAX_BANDS]; /* the y of its corners */
    int band_count, bend_count;
    uint64_t key;
} Obstacle;

/* What one obstacle covers of the sweep line. */
typedef struct {
    double left, right, straight_until;
    int32_t obstacle;
} Span;

/* Within a strip, a gap is known by the obstacles to its left: by their number and the sum of their keys. */
typedef struct {
    double left, right;
    uint64_t key;
    int32_t rank, part;
} Gap;

/* Between two heights of the sweep line at which no obstacle begins, ends or bends. */
typedef struct {
    double low_y;
    size_t first_gap;
} Strip;

/* A point of a part, and how much room there is round it. */
typedef struct {
    double x, y, room;
} SeedPoint;

typedef LIST(Gap) Gaps;

/* All zero is an empty one, and it can be filled again and again. */
typedef struct {
    LIST(Obstacle) obstacles;
    LIST(Strip) strips;
    Gaps gaps;
    LIST(int32_t) parts;         /* the final number of each part as it was first met */
    LIST(SeedPoint) seed_points; /* one a part: OUTSIDE comes first, and holds all that reaches the window's border */
    int64_t work;                /* grows with the time spent */

    LIST(Ranked) queue;
    LIST(Span) spans, later_spans;
    LIST(int32_t) parted_from, places;
    Gaps before, after;
} FreeSpace;

/* Finds the parts of the window's plan that keep `clearance`, on each axis, from the triangles at all of its heights.
 * False if memory runs out. */
bool find_free_space(FreeSpace *space, const double *corners, int64_t count, Extent window, double clearance);

/* The part that holds a point of the window, or BLOCKED. */
int32_t locate(FreeSpace *space, double x, double y);

void release_free_space(FreeSpace *space);

/* The subdivision of line space: a BSP tree whose leaves are funnels, each with the sequence of the occluders that all
 * its tracks cross. */
#pragma once

#include "funnel.h"
#include "geometry/bvh16.h"

enum { SECTORS = 2, NO_LINK = -1, NO_REGION = -1 };

/* A point p is behind it where along.x * p.y - along.y * p.x > behind. The eye s has p under the plane through itself
 * and the top edge where moment . p + s * (along.y * p.z - along.z * p.y - moment.x) < 0. */
typedef struct {
    Point moment, along;
    double behind;
    TopEdge edge;
} Occluder;

/* Sequences run from the newest occluder to the oldest, so that the parts of a funnel share what it had. */
typedef struct {
    int32_t occluder, next;
    double least_rise; /* the least z / y at which a track of the funnel meets the top edge */
} Link;

/* Beyond `depth` from the source segment, no line is clear that gains less height than `slope` a metre. */
typedef struct {
    float slope, depth;
} Floor;

/* A node of the tree. The first SECTORS are its roots. */
typedef struct {
    Floor floor;
    int32_t children, parent; /* the tracks left of the pivot, and after them those right of it; zero in a leaf */
    Range eyes;
    union {
        struct {
            double x, y;
        } pivot;
        struct {
            int32_t first, count, sequence;
        } leaf;
    };
} Region;

/* All zero is an empty one, and it can be started again and again. */
typedef struct {
    LIST(Region) regions;
    LIST(Track) corners;
    LIST(Occluder) occluders;
    LIST(Link) links;
    Items pending;
    double length; /* of the source segment */
} Subdivision;

/* The tracks between two points, and what lies on them: no nearer than `depth`, and no steeper than `slope`. */
typedef struct {
    Point left, right;
    float slope, depth;
    int32_t waiting;
} Search;

/* All that return a bool are false if memory runs out. */

/* Leaves no occluders. No line that is less steep than `least_slope` will be asked for. */
bool start_subdivision(Subdivision *space, double length, float least_slope);

/* It is in no sequence yet. */
bool add_occluder(Subdivision *space, const TopEdge *edge);

/* Puts the last occluder into the sequence of those tracks of a leaf that pass between two of its points. */
bool insert_occluder(Subdivision *space, int32_t leaf, Point left, Point right);

void release_subdivision(Subdivision *space);

static inline const Track *corners_of(const Subdivision *space, const Region *leaf) {
    return space->corners.items + leaf->leaf.first;
}

/* It is convex and zero at every eye, so it grows along every sight line. */
static inline double depth_of(const Subdivision *space, Point p) {
    double aside = max(max(-p.x, p.x - space->length), 0);
    return sqrt(aside * aside + p.y * p.y);
}

static inline bool is_under(const Search *search, Floor floor) {
    return (search->slope < floor.slope) & (search->depth > floor.depth);
}

static inline void search_sector(Subdivision *space, Search *search, int32_t sector) {
    space->pending.items[search->waiting++] = sector;
}

/* The next leaf that may hold some of the tracks, and whose floor does not hide them; or NO_REGION. Occluders may be
 * inserted into the leaves that it has returned. */
static inline int32_t next_leaf(Subdivision *space, Search *search) {
    int32_t *pending = space->pending.items, waiting = search->waiting;
    Point left = search->left, right = search->right;
    while (waiting) {
        int32_t index = pending[--waiting];
        const Region *region = &space->regions.items[index];
        if (is_under(search, region->floor))
            continue;
        if (!region->children) {
            search->waiting = waiting;
            return index;
        }
        /* Whether some eye sees the left point left of the pivot, and the right point right of it. */
        double x = region->pivot.x, y = region->pivot.y, low = region->eyes.low, high = region->eyes.high;
        double to_left = left.y - y, to_right = right.y - y;
        pending[waiting] = region->children;
        waiting += left.x * y - left.y * x + min(low * to_left, high * to_left) < 0;
        pending[waiting] = region->children + 1;
        waiting += right.x * y - right.y * x + max(low * to_right, high * to_right) > 0;
    }
    search->waiting = 0;
    return NO_REGION;
}

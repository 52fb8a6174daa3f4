/* The funnel test: what a sequence of occluders leaves of a top edge.
 *
 * The planes through an occluder's top and the funnel's first and last eye bound its penumbra wedge. What is under both
 * is hidden from every eye between them. So is what lies under the plane through the source segment and the top's
 * lowest point. */
#pragma once

#include "subdivision.h"

/* A top edge, and the occluders that it is tested against. */
typedef struct {
    const Subdivision *space;
    const TopEdge *edge;
    int32_t sequence;
} Trial;

/* A sight line: from the eye s to a share of an edge. */
typedef struct {
    double s, share;
} Aim;

/* Above zero where a point is not behind an occluder. */
static inline double in_front(const Occluder *occluder, Point p) {
    return occluder->behind - occluder->along.x * p.y + occluder->along.y * p.x;
}

/* Where over_top + s * per_eye is above zero, the eye s sees a point over an occluder. */
static inline double over_top(const Occluder *occluder, Point p) {
    return occluder->moment.x * p.x + occluder->moment.y * p.y + occluder->moment.z * p.z;
}

static inline double per_eye(const Occluder *occluder, Point p) {
    return occluder->along.y * p.z - occluder->along.z * p.y - occluder->moment.x;
}

/* Narrows shares to where something that is linear in them is below zero. */
static inline Range where_negative(Range shares, double at_left, double at_right) {
    if (at_left < 0 && at_right < 0)
        return shares;
    if (at_left < 0)
        return (Range){shares.low, min(shares.high, at_left / (at_left - at_right))};
    if (at_right < 0)
        return (Range){max(shares.low, at_left / (at_left - at_right)), shares.high};
    return (Range){1, 0};
}

/* Takes hidden shares off the ends of what is left. Returns whether some lie between the ends instead. */
static inline bool take_away(Range *left, Range hidden) {
    if (hidden.low >= hidden.high || hidden.high < left->low || hidden.low > left->high)
        return false;
    if (hidden.low <= left->low)
        left->low = hidden.high;
    else if (hidden.high >= left->high)
        left->high = hidden.low;
    else
        return true;
    return false;
}

/* Narrows shares to the first and last that some eyes may see, and is false if there are none. It is exact for a
 * single eye. */
static inline bool clip_by_wedges(const Trial *trial, Range eyes, Range *shares) {
    const Link *links = trial->space->links.items;
    Point a = trial->edge->left, b = trial->edge->right;
    for (;;) {
        Range before = *shares;
        bool has_island = false;
        for (int32_t link = trial->sequence; link != NO_LINK; link = links[link].next) {
            const Occluder *occluder = &trial->space->occluders.items[links[link].occluder];
            Range behind = where_negative((Range){-1, 2}, in_front(occluder, a), in_front(occluder, b));
            double over_a = over_top(occluder, a), over_b = over_top(occluder, b), rise = links[link].least_rise;
            double per_a = per_eye(occluder, a), per_b = per_eye(occluder, b);
            Range umbra = where_negative(behind, over_a + eyes.low * per_a, over_b + eyes.low * per_b);
            has_island |=
                take_away(shares, where_negative(umbra, over_a + eyes.high * per_a, over_b + eyes.high * per_b));
            has_island |= take_away(shares, where_negative(behind, a.z - rise * a.y, b.z - rise * b.y));
            if (shares->low >= shares->high)
                return false;
        }
        if (!has_island || (shares->low == before.low && shares->high == before.high))
            return shares->low < shares->high;
    }
}

/* The height of the plane through an eye and an occluder's top, over a point. It has none if the eye is in line with
 * the occluder. */
static inline double shadow_height(const Occluder *occluder, double s, Point p) {
    double facing = occluder->moment.z + s * occluder->along.y;
    p.z = 0;
    return facing > ON_TRACK ? -(over_top(occluder, p) + s * per_eye(occluder, p)) / facing : -INFINITY;
}

/* No line from some eyes passes lower than this between two points. */
static inline double lowest_line(const Subdivision *space, int32_t sequence, Range eyes, Point a, Point b) {
    const Link *links = space->links.items;
    double lowest = -INFINITY;
    for (int32_t link = sequence; link != NO_LINK; link = links[link].next) {
        const Occluder *occluder = &space->occluders.items[links[link].occluder];
        if (in_front(occluder, a) >= 0 || in_front(occluder, b) >= 0)
            continue;
        double first = min(shadow_height(occluder, eyes.low, a), shadow_height(occluder, eyes.low, b));
        double last = min(shadow_height(occluder, eyes.high, a), shadow_height(occluder, eyes.high, b));
        double rise = links[link].least_rise;
        lowest = max(lowest, max(min(first, last), min(rise * a.y, rise * b.y)));
    }
    return lowest;
}

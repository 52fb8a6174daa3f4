/* Line space, after Bittner, Wonka and Wimmer, "Visibility preprocessing for urban scenes using line space
 * subdivision".
 *
 * All is in the frame of one source segment: its eyes are at (s, 0, 0) and look toward +y. The track x = s + m * y of a
 * sight line is the point (s, m) of line space, and the tracks through a point of the plan form a line there. So a
 * convex polygon of line space is a funnel of tracks, and those that cross a trapezoid, its blocker polygon, are one
 * too. */
#pragma once

#include "geometry/polygon.h"

enum { FUNNEL_CAPACITY = 32 };

/* A track that passes within this of a point passes through it. So corners that edges share, and edges in line, leave
 * no slivers. Occluders lie centimetres within their solids, which pays for it many times over. */
static const double ON_TRACK = 1e-7;
/* What is nearer than this to the source segment's own line is cut off. */
static const double MIN_DEPTH = 1e-9;

typedef struct {
    double s, m;
} Track;

typedef struct {
    int count; /* zero for an empty one */
    Track corners[FUNNEL_CAPACITY];
} Funnel;

typedef struct {
    double low, high;
} Range;

/* A top edge, with its ends as the eyes see them. A share is a place on it: 0 at the left end and 1 at the right. */
typedef struct {
    Point left, right;
} TopEdge;

/* How far to the right of a point a track passes. */
static inline double offset_from(Track track, Point p) {
    return track.s + track.m * p.y - p.x;
}

/* The ends are returned to the bit, since neighbouring edges share them. */
static inline Point point_at(const TopEdge *edge, double share) {
    return share >= 1 ? edge->right : between(edge->left, edge->right, share);
}

typedef enum { CUT_NOTHING, CUT_SOME, CUT_ALL } Cut;

/* Divides the tracks at a point: `kept` takes those to its right for sign 1, and to its left for sign -1. `rest`, which
 * may be NULL, takes the others. Neither is written unless the result is CUT_SOME. Each may gain one corner. */
static inline Cut cut_tracks(const Track *corners, int count, Point p, double sign, Funnel *kept, Funnel *rest) {
    double offsets[FUNNEL_CAPACITY], least = INFINITY, most = -INFINITY;
    for (int i = 0; i < count; i++) {
        offsets[i] = sign * offset_from(corners[i], p);
        least = min(least, offsets[i]);
        most = max(most, offsets[i]);
    }
    if (least >= -ON_TRACK)
        return CUT_NOTHING;
    if (most <= ON_TRACK)
        return CUT_ALL;
    int kept_count = 0, rest_count = 0, crossings = 0;
    for (int i = 0, before = count - 1; i < count; before = i++) {
        double here = offsets[i], there = offsets[before];
        /* Rounding can dent a polygon, but a dent is no reason for more than two new corners. */
        if (min(here, there) < -ON_TRACK && max(here, there) > ON_TRACK && crossings++ < 2) {
            /* From the nearer end, since the other may be very far. */
            int near = fabs(here) < fabs(there) ? i : before, far = i + before - near;
            double share = offsets[near] / (offsets[near] - offsets[far]);
            Track crossing = {corners[near].s + share * (corners[far].s - corners[near].s),
                              corners[near].m + share * (corners[far].m - corners[near].m)};
            kept->corners[kept_count++] = crossing;
            if (rest)
                rest->corners[rest_count++] = crossing;
        }
        if (here >= -ON_TRACK)
            kept->corners[kept_count++] = corners[i];
        if (rest && here <= ON_TRACK)
            rest->corners[rest_count++] = corners[i];
    }
    kept->count = kept_count;
    if (rest)
        rest->count = rest_count;
    return CUT_SOME;
}

/* The tracks that pass between two points, and false if there are none. It may gain two corners. */
static inline bool clip_between(const Track *corners, int count, Point left, Point right, Funnel *part) {
    Funnel half;
    Cut cut = cut_tracks(corners, count, left, 1, &half, NULL);
    if (cut == CUT_ALL)
        return false;
    if (cut == CUT_SOME) {
        corners = half.corners;
        count = half.count;
    }
    cut = cut_tracks(corners, count, right, -1, part, NULL);
    if (cut == CUT_NOTHING) {
        for (int i = 0; i < count; i++)
            part->corners[i] = corners[i];
        part->count = count;
    }
    return cut != CUT_ALL;
}

static inline Range eyes_of(const Track *corners, int count) {
    Range eyes = {INFINITY, -INFINITY};
    for (int i = 0; i < count; i++)
        eyes = (Range){min(eyes.low, corners[i].s), max(eyes.high, corners[i].s)};
    return eyes;
}

/* The shares at which tracks that cross an edge do so. One that runs along the edge has them all. */
static inline Range shares_of(const Track *corners, int count, const TopEdge *edge) {
    Range shares = {1, 0};
    for (int i = 0; i < count; i++) {
        double left = offset_from(corners[i], edge->left), width = left - offset_from(corners[i], edge->right);
        if (width <= 100 * ON_TRACK)
            return (Range){0, 1};
        shares = (Range){min(shares.low, left / width), max(shares.high, left / width)};
    }
    return (Range){max(shares.low, 0), min(shares.high, 1)};
}

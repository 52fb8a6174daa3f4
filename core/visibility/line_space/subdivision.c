#include "subdivision.h"

/* A track that is flatter than this stays within a hair of the source segment for all its length. */
static const double GREATEST_M = 1e5;
/* Ties are visible: an occluder counts as this much lower. */
static const double TIE = 1e-6;
/* A leaf with more corners is divided no further, which leaves room for clipping it. */
enum { MAX_CORNERS = FUNNEL_CAPACITY - 12 };

static bool set_leaf(Subdivision *space, int32_t index, const Funnel *funnel, Region region, int32_t sequence) {
    if (!RESERVE(space->corners, space->corners.count + (size_t)funnel->count))
        return false;
    region.eyes = eyes_of(funnel->corners, funnel->count);
    region.leaf.first = (int32_t)space->corners.count;
    region.leaf.count = funnel->count;
    region.leaf.sequence = sequence;
    for (int i = 0; i < funnel->count; i++)
        space->corners.items[space->corners.count++] = funnel->corners[i];
    space->regions.items[index] = region;
    return true;
}

bool start_subdivision(Subdivision *space, double length, float least_slope) {
    space->length = length;
    space->regions.count = SECTORS;
    space->corners.count = space->occluders.count = space->links.count = 0;
    bool ok = RESERVE(space->regions, SECTORS) && RESERVE(space->pending, SECTORS + 2);
    for (int32_t i = 0; ok && i < SECTORS; i++) {
        double low = (i - 1) * GREATEST_M, high = i * GREATEST_M;
        Funnel all = {4, {{0, low}, {length, low}, {length, high}, {0, high}}};
        ok = set_leaf(space, i, &all, (Region){.floor = {least_slope, -1}, .parent = NO_REGION}, NO_LINK);
    }
    return ok;
}

bool add_occluder(Subdivision *space, const TopEdge *edge) {
    Point p = {edge->left.x, edge->left.y, edge->left.z - TIE}, q = {edge->right.x, edge->right.y, edge->right.z - TIE};
    Occluder occluder = {.moment = {q.y * p.z - q.z * p.y, q.z * p.x - q.x * p.z, q.x * p.y - q.y * p.x},
                         .along = {q.x - p.x, q.y - p.y, q.z - p.z},
                         .edge = {p, q}};
    /* What is in line with it counts as behind it, or the tracks that run along it would be a crack. */
    occluder.behind = occluder.moment.z - ON_TRACK * plan_distance(p, q);
    return PUSH(space->occluders, occluder);
}

/* Raises a leaf's floor by its newest occluder. Returns the least z / y of that in the leaf. */
static double raise_floor(const Subdivision *space, Region *leaf) {
    const TopEdge *edge = &space->occluders.items[space->links.items[leaf->leaf.sequence].occluder].edge;
    Range shares = shares_of(corners_of(space, leaf), leaf->leaf.count, edge), eyes = leaf->eyes;
    Point a = point_at(edge, shares.low), b = point_at(edge, shares.high);
    double slope;
    if (min(a.z, b.z) >= 0) {
        double a_aside = max(a.x - eyes.low, eyes.high - a.x), b_aside = max(b.x - eyes.low, eyes.high - b.x);
        slope = min(a.z / sqrt(a_aside * a_aside + a.y * a.y), b.z / sqrt(b_aside * b_aside + b.y * b.y));
    } else {
        double aside = max(max(min(a.x, b.x) - eyes.high, eyes.low - max(a.x, b.x)), 0);
        slope = min(a.z, b.z) / sqrt(aside * aside + min(a.y, b.y) * min(a.y, b.y));
    }
    float rounded = (float)(slope - 1e-6 * fabs(slope));
    if (rounded > leaf->floor.slope)
        leaf->floor = (Floor){rounded, (float)(1.000001 * max(depth_of(space, a), depth_of(space, b)) + 1e-4)};
    return min(a.z / a.y, b.z / b.y);
}

/* Splits off the tracks of a leaf that are not on one side of a point, and moves `leaf` to those that are: to
 * NO_REGION if there are none. */
static bool split_leaf(Subdivision *space, int32_t *leaf, Point pivot, double sign) {
    Region whole = space->regions.items[*leaf];
    Funnel kept, rest;
    Cut cut = cut_tracks(corners_of(space, &whole), whole.leaf.count, pivot, sign, &kept, &rest);
    if (cut == CUT_ALL || (cut == CUT_SOME && (kept.count > MAX_CORNERS || rest.count > MAX_CORNERS)))
        *leaf = NO_REGION;
    if (cut == CUT_NOTHING || *leaf == NO_REGION)
        return true;
    int32_t children = (int32_t)space->regions.count, inner = children + (sign > 0), outer = children + (sign < 0);
    Region part = {.floor = whole.floor, .parent = *leaf};
    space->regions.count += 2;
    if (!RESERVE(space->regions, space->regions.count) || !RESERVE(space->pending, space->regions.count + 2) ||
        !set_leaf(space, inner, &kept, part, whole.leaf.sequence) ||
        !set_leaf(space, outer, &rest, part, whole.leaf.sequence))
        return false;
    if (whole.leaf.sequence != NO_LINK)
        raise_floor(space, &space->regions.items[outer]);
    Region *parent = &space->regions.items[*leaf];
    parent->children = children;
    parent->pivot.x = pivot.x;
    parent->pivot.y = pivot.y;
    *leaf = inner;
    return true;
}

static void pass_floor_up(Subdivision *space, int32_t index) {
    Region *regions = space->regions.items;
    while ((index = regions[index].parent) != NO_REGION) {
        Floor left = regions[regions[index].children].floor, right = regions[regions[index].children + 1].floor;
        Floor both = {left.slope < right.slope ? left.slope : right.slope,
                      left.depth > right.depth ? left.depth : right.depth};
        if (both.slope <= regions[index].floor.slope)
            return;
        regions[index].floor = both;
    }
}

bool insert_occluder(Subdivision *space, int32_t leaf, Point left, Point right) {
    if (!split_leaf(space, &leaf, left, 1) || (leaf != NO_REGION && !split_leaf(space, &leaf, right, -1)))
        return false;
    if (leaf == NO_REGION)
        return true;
    Region *region = &space->regions.items[leaf];
    if (!PUSH(space->links, (Link){(int32_t)space->occluders.count - 1, region->leaf.sequence, 0}))
        return false;
    region->leaf.sequence = (int32_t)space->links.count - 1;
    space->links.items[region->leaf.sequence].least_rise = raise_floor(space, region);
    pass_floor_up(space, leaf);
    return true;
}

void release_subdivision(Subdivision *space) {
    free(space->regions.items);
    free(space->corners.items);
    free(space->occluders.items);
    free(space->links.items);
    free(space->pending.items);
}

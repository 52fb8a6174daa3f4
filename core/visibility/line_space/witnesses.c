/* Why things are visible from a cell: a sight line to each, and the funnels through which its eyes look. */
#include "traversal.h"

/* A witness passes no farther than this under the top edge that it aims at. */
static const double GREATEST_DIP = 0.1;

typedef struct {
    PvsWitness *witnesses;
    double reach, *funnels;
    int32_t funnel_count, capacity;
} Explanation;

static void store(double *place, Point p) {
    memcpy(place, (double[]){p.x, p.y, p.z}, 3 * sizeof *place);
}

/* Keeps a line if it is clear, and has more room than the object's witness so far. Returns whether it is clear. */
static bool offer(const Traversal *traversal, const Trial *trial, Aim aim, double width, bool is_back,
                  PvsWitness *best) {
    Point end = point_at(trial->edge, aim.share);
    double gap = end.z - lowest_line(trial->space, trial->sequence, (Range){aim.s, aim.s}, end, end);
    /* A wall is seen a little under its top. A roof is known to be seen only at its far edge. */
    double dip = is_back ? 0 : min(gap / 2, GREATEST_DIP), room = max(min(gap, 4) * width, 1e-300);
    if (gap < 0)
        return false;
    if (room > best->room) {
        store(best->eye, in_world(traversal, (Point){aim.s, 0, 0}));
        store(best->end, in_world(traversal, (Point){end.x, end.y, end.z - dip}));
        best->room = room;
    }
    return true;
}

static bool find_witness(Traversal *traversal, const Trapezoid *target, bool is_back, const Trial *trial,
                         const Funnel *tracks, Range shares) {
    const Explanation *explanation = traversal->findings;
    PvsWitness *best = &explanation->witnesses[traversal->trapezoids->scene->outer_hulls[target->outer_hull].object];
    Range eyes = eyes_of(tracks->corners, tracks->count);
    double width = (shares.high - shares.low) * plan_distance(trial->edge->left, trial->edge->right);
    width *= eyes.high - eyes.low;
    if (offer(traversal, trial, probe_of(trial, tracks, -1, 0), width, is_back, best))
        return true;
    bool is_found = false;
    for (int corner = 0; corner < tracks->count; corner++) {
        is_found |= offer(traversal, trial, probe_of(trial, tracks, corner, 0.8), width / 5, is_back, best);
        is_found |= offer(traversal, trial, probe_of(trial, tracks, corner, 0.9999), width / 1e4, is_back, best);
    }
    Aim aim;
    Stab stab = is_found ? STAB_BLOCKED : find_stabbing_line(&traversal->stabber, trial, tracks, shares, &aim);
    if (stab == STAB_CLEAR)
        offer(traversal, trial, aim, width / 1e4, is_back, best);
    return stab != STAB_OUT_OF_MEMORY;
}

static Point far_along(Track track, double reach) {
    double y = reach / sqrt(1 + track.m * track.m);
    return (Point){track.s + track.m * y, y, 0};
}

/* What a leaf's eyes see last: its newest occluder, or else the distance. */
static TopEdge end_of_funnel(const Subdivision *space, const Region *leaf, double reach) {
    const Track *corners = corners_of(space, leaf);
    if (leaf->leaf.sequence != NO_LINK) {
        const TopEdge *edge = &space->occluders.items[space->links.items[leaf->leaf.sequence].occluder].edge;
        Range shares = shares_of(corners, leaf->leaf.count, edge);
        return (TopEdge){point_at(edge, shares.low), point_at(edge, shares.high)};
    }
    Track left = corners[0], right = corners[0];
    for (int i = 1; i < leaf->leaf.count; i++) {
        left = corners[i].m < left.m ? corners[i] : left;
        right = corners[i].m > right.m ? corners[i] : right;
    }
    return (TopEdge){far_along(left, reach), far_along(right, reach)};
}

static void list_funnels(const Traversal *traversal, Explanation *explanation) {
    const Subdivision *space = &traversal->space;
    for (const Region *leaf = space->regions.items; leaf < space->regions.items + space->regions.count; leaf++) {
        if (leaf->children || explanation->funnel_count++ >= explanation->capacity)
            continue;
        TopEdge end = end_of_funnel(space, leaf, explanation->reach);
        const Point corners[4] = {{leaf->eyes.low, 0, 0}, {leaf->eyes.high, 0, 0}, end.right, end.left};
        for (int i = 0; i < 4; i++)
            store(explanation->funnels + 12 * (int64_t)(explanation->funnel_count - 1) + 3 * i,
                  in_world(traversal, corners[i]));
    }
}

static bool look_from_all(Traversal *traversal, const Border *border, bool with_funnels) {
    for (size_t i = 0; i < border->list.count; i++) {
        if (!look_from(traversal, border->list.items[i], PVS_RISING + PVS_FALLING))
            return false;
        if (with_funnels)
            list_funnels(traversal, traversal->findings);
    }
    return true;
}

int32_t pvs_explain_cell(const PvsTrapezoids *trapezoids, const PvsConvexCell *cell, PvsWitness *witnesses,
                         double reach, double *funnels, int32_t capacity) {
    Explanation explanation = {witnesses, reach, funnels, 0, capacity};
    Traversal traversal = {
        .trapezoids = trapezoids, .is_exact = true, .report = find_witness, .findings = &explanation};
    Border border = {0};
    bool is_indoors,
        ok = segments_at_walls(&border, trapezoids, cell, &is_indoors) && look_from_all(&traversal, &border, false);
    for (int32_t i = 0; ok && !is_indoors && i < 2 * cell->corner_count; i++) {
        bool is_outward = i % 2;
        Point from = corner_of(cell, i / 2 + is_outward), to = corner_of(cell, i / 2 + !is_outward);
        PvsSourceEdge side = {.start = {from.x, from.y}, .end = {to.x, to.y}, .height = cell->top};
        ok = segments_on_side(&border, trapezoids->scene, &side) && look_from_all(&traversal, &border, is_outward);
    }
    release_traversal(&traversal);
    release_border(&border);
    return ok ? explanation.funnel_count : PVS_OUT_OF_MEMORY;
}

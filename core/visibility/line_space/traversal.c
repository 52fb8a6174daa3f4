#include "traversal.h"

/* For the rounding of gradients, in metres for each metre of distance. */
static const double PLANE_ERROR = 1e-5;

static void enqueue(Traversal *traversal, Waiting waiting) {
    Waiting *heap = traversal->heap.items;
    size_t place = traversal->heap.count++;
    for (; place && heap[(place - 1) / 2].depth > waiting.depth; place = (place - 1) / 2)
        heap[place] = heap[(place - 1) / 2];
    heap[place] = waiting;
}

static Waiting dequeue(Traversal *traversal) {
    Waiting *heap = traversal->heap.items, first = heap[0], last = heap[--traversal->heap.count];
    size_t place = 0;
    for (size_t child; (child = 2 * place + 1) < traversal->heap.count; place = child) {
        child += heap[child + 1].depth < heap[child].depth;
        if (heap[child].depth >= last.depth)
            break;
        heap[place] = heap[child];
    }
    heap[place] = last;
    return first;
}

/* Bounds the depth and the slope of all that lies in a box of the source segment's frame. */
static Search search_for(const Subdivision *space, Point low, Point high) {
    double aside = max(max(low.x - space->length, -high.x), 0);
    double near = sqrt(aside * aside + low.y * low.y), slope;
    if (high.z >= 0) {
        slope = high.z / max(near, 1e-9);
    } else {
        double farthest = max(high.x, space->length - low.x);
        slope = high.z / sqrt(farthest * farthest + high.y * high.y);
    }
    return (Search){.slope = (float)(slope + 1e-6 * fabs(slope)), .depth = (float)near};
}

static Extent box_in_view(const Traversal *traversal, const Node *node, int slot) {
    Point origin = traversal->trapezoids->bvh.origin;
    double x = ((double)node->high[0][slot] - node->low[0][slot]) / 2;
    double y = ((double)node->high[1][slot] - node->low[1][slot]) / 2;
    Point middle = in_view(traversal, (Point){origin.x + node->low[0][slot] + x, origin.y + node->low[1][slot] + y,
                                              origin.z + node->top[slot]});
    double cos = fabs(traversal->along.x), sin = fabs(traversal->along.y);
    double width = cos * x + sin * y, depth = sin * x + cos * y;
    return (Extent){{middle.x - width, max(middle.y - depth, MIN_DEPTH), middle.z},
                    {middle.x + width, middle.y + depth, middle.z}};
}

static bool has_tracks_between(const Subdivision *space, const Region *leaf, Point left, Point right) {
    bool is_right_of_left = false, is_left_of_right = false;
    for (const Track *corner = corners_of(space, leaf), *end = corner + leaf->leaf.count; corner < end; corner++) {
        is_right_of_left |= offset_from(*corner, left) > 0;
        is_left_of_right |= offset_from(*corner, right) < 0;
    }
    return is_right_of_left && is_left_of_right;
}

static bool may_see_box(Subdivision *space, Extent box) {
    Search search = search_for(space, box.low, box.high);
    for (int32_t sector = 0; sector < SECTORS; sector++) {
        if (sector ? box.high.x <= 0 : box.low.x >= space->length)
            continue;
        search.left = (Point){box.low.x, sector ? box.high.y : box.low.y, 0};
        search.right = (Point){box.high.x, sector ? box.low.y : box.high.y, 0};
        search_sector(space, &search, sector);
        for (int32_t leaf; (leaf = next_leaf(space, &search)) != NO_REGION;)
            if (has_tracks_between(space, &space->regions.items[leaf], search.left, search.right))
                return true;
    }
    return false;
}

/* How far the eyes are, at least and at most, above one of the surfaces that meet in a trapezoid's top edge. */
static Range eyes_over(const Traversal *traversal, const Trapezoid *trapezoid, Point a, int side) {
    const float *rise = trapezoid->rises[side];
    double aside = rise[0] * traversal->along.x + rise[1] * traversal->along.y;
    double ahead = rise[1] * traversal->along.x - rise[0] * traversal->along.y;
    double first = aside * a.x + ahead * a.y - a.z - trapezoid->drop, last = first - aside * traversal->space.length;
    double error = PLANE_ERROR * (1 + (fabs(aside) + fabs(ahead)) * (fabs(a.x) + fabs(a.y) + traversal->space.length));
    return (Range){min(first, last) - error, max(first, last) + error};
}

/* Whether a trapezoid can matter from its front or from its back. A surface's highest line, as an eye sees it, is its
 * near edge from below and its far edge from above. */
static bool matters(const Traversal *traversal, const Trapezoid *trapezoid, Point a, bool is_back) {
    if (trapezoid->origin == OF_UNSEALED_PRISM)
        return !is_back && a.z > 0;
    if (trapezoid->origin == OF_SEAM && !traversal->is_exact && depth_of(&traversal->space, a) > trapezoid->span)
        return false;
    if (trapezoid->origin == OF_SEALED_PRISM || trapezoid->origin == OF_SEAM)
        return !is_back || a.z < 0;
    if (trapezoid->origin == OF_TERRAIN)
        return eyes_over(traversal, trapezoid, a, !is_back).high >= 0 &&
               eyes_over(traversal, trapezoid, a, is_back).low <= 0;
    Range over = eyes_over(traversal, trapezoid, a, 0);
    bool may_be_under = trapezoid->origin == OF_ROOF && depth_of(&traversal->space, a) <= trapezoid->span;
    return is_back ? over.high >= 0 || may_be_under : over.low <= 0;
}

/* The part of a top edge that concerns the lines to be followed. False if there is none. */
static bool take_edge(const Traversal *traversal, Point a, Point b, TopEdge *edge) {
    *edge = (TopEdge){a, b};
    if (traversal->lines == PVS_RISING && (a.z < 0 || b.z < 0)) {
        if (a.z <= 0 && b.z <= 0)
            return false;
        *(a.z < 0 ? &edge->left : &edge->right) = between(a, b, a.z / (a.z - b.z));
    }
    return clip_ahead(edge) && faces_source(traversal, edge);
}

static Search search_along(const Subdivision *space, const TopEdge *edge) {
    Extent box = including((Extent){edge->left, edge->left}, edge->right);
    Search search = search_for(space, box.low, box.high);
    search.left = edge->left;
    search.right = edge->right;
    return search;
}

/* An occluder waits by its near end, and a target by its far end: by then all that can hide it has had its turn. */
static void enqueue_trapezoid(Traversal *traversal, int32_t index) {
    const Trapezoid *trapezoid = &traversal->trapezoids->list.items[index];
    Point a = in_view(traversal, trapezoid->a), b = in_view(traversal, trapezoid->b);
    for (int is_back = 0; is_back < 2; is_back++) {
        TopEdge edge;
        if (!take_edge(traversal, is_back ? b : a, is_back ? a : b, &edge) ||
            !matters(traversal, trapezoid, a, is_back))
            continue;
        float depth = search_along(&traversal->space, &edge).depth;
        if (trapezoid->origin == OF_OUTER_HULL)
            depth = (float)(1e-3 + 1.000001 * max(depth_of(&traversal->space, edge.left),
                                                  depth_of(&traversal->space, edge.right)));
        enqueue(traversal, (Waiting){depth, ~(2 * index + is_back)});
    }
}

static bool open_node(Traversal *traversal, int32_t index) {
    const Node *node = &traversal->trapezoids->bvh.nodes.items[index];
    if (!RESERVE(traversal->heap, traversal->heap.count + 2 * BRANCHES + 1))
        return false;
    for (int slot = 0; slot < node->count; slot++) {
        if (node->children[slot] < 0) {
            enqueue_trapezoid(traversal, ~node->children[slot]);
            continue;
        }
        Extent box = box_in_view(traversal, node, slot);
        if (box.high.y > MIN_DEPTH)
            enqueue(traversal,
                    (Waiting){search_for(&traversal->space, box.low, box.high).depth, BRANCHES * index + slot});
    }
    return true;
}

/* The test of an edge in one leaf. Where it is clear, it leaves the tracks and the shares that may be seen. */
static Stab test_in_leaf(Traversal *traversal, const Trial *trial, const Region *leaf, Funnel *tracks, Range *shares) {
    const TopEdge *edge = trial->edge;
    if (!clip_between(corners_of(&traversal->space, leaf), leaf->leaf.count, edge->left, edge->right, tracks))
        return STAB_BLOCKED;
    traversal->statistics.tests++;
    *shares = shares_of(tracks->corners, tracks->count, edge);
    if (trial->sequence == NO_LINK)
        return STAB_CLEAR;
    /* Fewer shares can mean fewer eyes, and so thinner wedges. */
    for (int round = 0; round < 2; round++) {
        Range before = *shares;
        if (!clip_by_wedges(trial, eyes_of(tracks->corners, tracks->count), shares))
            return STAB_BLOCKED;
        if (shares->low == before.low && shares->high == before.high)
            break;
        Funnel whole = *tracks;
        if (!clip_between(whole.corners, whole.count, point_at(edge, shares->low), point_at(edge, shares->high),
                          tracks))
            return STAB_BLOCKED;
    }
    if (!traversal->is_exact || has_clear_probe(trial, tracks))
        return STAB_CLEAR;
    Stab stab = find_stabbing_line(&traversal->stabber, trial, tracks, *shares, &(Aim){0});
    traversal->statistics.stabbed++;
    traversal->statistics.blocked += stab == STAB_BLOCKED;
    return stab;
}

static bool visit_trapezoid(Traversal *traversal, int32_t index, bool is_back) {
    const Trapezoid *trapezoid = &traversal->trapezoids->list.items[index];
    Subdivision *space = &traversal->space;
    Point a = in_view(traversal, trapezoid->a), b = in_view(traversal, trapezoid->b);
    TopEdge edge;
    take_edge(traversal, is_back ? b : a, is_back ? a : b, &edge);
    Search search = search_along(space, &edge);
    if (edge.left.x < space->length)
        search_sector(space, &search, 0);
    if (edge.right.x > 0)
        search_sector(space, &search, 1);
    bool is_added = false;
    for (int32_t leaf; (leaf = next_leaf(space, &search)) != NO_REGION;) {
        Trial trial = {space, &edge, space->regions.items[leaf].leaf.sequence};
        Funnel tracks;
        Range shares;
        Stab stab = test_in_leaf(traversal, &trial, &space->regions.items[leaf], &tracks, &shares);
        if (stab == STAB_BLOCKED)
            continue;
        if (stab == STAB_OUT_OF_MEMORY)
            return false;
        if (trapezoid->origin == OF_OUTER_HULL) {
            if (!traversal->report(traversal, trapezoid, is_back, &trial, &tracks, shares))
                return false;
            continue;
        }
        if ((!is_added && !add_occluder(space, &edge)) ||
            !insert_occluder(space, leaf, point_at(&edge, shares.low), point_at(&edge, shares.high)))
            return false;
        is_added = true;
    }
    return true;
}

bool look_from(Traversal *traversal, BorderSegment segment, int32_t lines) {
    double length = plan_distance(segment.from, segment.to);
    traversal->origin = segment.from;
    traversal->along = (Point){(segment.to.x - segment.from.x) / length, (segment.to.y - segment.from.y) / length, 0};
    traversal->lines = lines;
    traversal->heap.count = 0;
    bool ok =
        start_subdivision(&traversal->space, length, lines == PVS_RISING ? 0 : -INFINITY) && open_node(traversal, 0);
    while (ok && traversal->heap.count) {
        int32_t what = dequeue(traversal).what;
        if (what < 0) {
            ok = visit_trapezoid(traversal, ~what / 2, ~what % 2);
            continue;
        }
        const Node *node = &traversal->trapezoids->bvh.nodes.items[what / BRANCHES];
        Extent box = box_in_view(traversal, node, what % BRANCHES);
        if (may_see_box(&traversal->space, box))
            ok = open_node(traversal, node->children[what % BRANCHES]);
    }
    return ok;
}

void release_traversal(Traversal *traversal) {
    release_subdivision(&traversal->space);
    release_stabber(&traversal->stabber);
    free(traversal->heap.items);
}

/* The visibility kernel. It is compiled once for each kind of vector: see horizon_portable.c and its neighbours.
 *
 * For each quarter turn it walks the segments' hierarchy from near to far, for sixteen eyes at once. Occluders raise
 * the horizon, walls are tested against it, and a node is dropped as soon as the horizon hides its box from all
 * sixteen. */
#ifndef PVS_HORIZON_KERNEL_INL
#define PVS_HORIZON_KERNEL_INL

#include "horizon_insert.inl"
#include "horizon_rings.inl"
#include "horizon_test.inl"

/* The eyes' box, as the hierarchy's coordinates have it. */
typedef struct {
    float middle[2], half[2], height;
} PacketBounds;

/* The low and high ends of a node's boxes on one of the world's axes, from any of the eyes and with a sign. */
static inline void box_ends(const Node *node, const PacketBounds *eyes, int axis, bool is_flipped, Lanes *low,
                            Lanes *high) {
    Lanes from = sub(load(node->low[axis]), splat(eyes->middle[axis] + eyes->half[axis]));
    Lanes to = sub(load(node->high[axis]), splat(eyes->middle[axis] - eyes->half[axis]));
    *low = is_flipped ? sub(splat(0), to) : from;
    *high = is_flipped ? sub(splat(0), from) : to;
}

/* The children that face the wrong way: walls seen from behind, and the sides of prisms that are not their horizon. */
static inline int turned_away(const Node *node, const PacketBounds *eyes, Lanes top, Lanes *distance) {
    Lanes x = load(node->front[0]), y = load(node->front[1]);
    Lanes in_front = add(add(mul(x, splat(eyes->middle[0])), mul(y, splat(eyes->middle[1]))), load(node->front[2]));
    Lanes error = add(add(mul(vabs(x), splat(eyes->half[0])), mul(vabs(y), splat(eyes->half[1]))),
                      add(splat(0.02f), mul(vabs(load(node->front[2])), splat(1e-6f))));
    *distance = vselect(less(splat(0), add(vabs(x), vabs(y))), vabs(in_front), splat(SHUT));
    int from_above = node->occluders & bits(less(top, splat(0)));
    return (bits(less(add(in_front, error), splat(0))) & ~from_above) | (bits(less(error, in_front)) & from_above);
}

/* The children of a node, as the view has them. */
typedef struct {
    int wanted; /* a bit each */
    Lanes start, end, slope, near, far;
} Boxes;

LANEWISE Boxes project_boxes(const View *view, const PacketBounds *eyes, const Node *node) {
    int axis = view->quadrant % 2;
    bool is_backward = view->quadrant >= 2;
    Lanes zero = splat(0), top = sub(load(node->top), splat(eyes->height)), near, far, right, left, distance;
    box_ends(node, eyes, axis, is_backward, &near, &far);
    box_ends(node, eyes, !axis, is_backward != axis, &right, &left);
    /* What is in view is at least as far ahead as it is to the side. */
    Lanes aside = vmax(vmax(right, sub(zero, left)), splat(NEAREST / 2));
    Lanes depth = vmax(add(near, splat(view->size[0])), aside);
    near = vmax(near, aside);
    int wanted = bits(less(near, far)) & ((1 << node->count) - 1) & ~turned_away(node, eyes, top, &distance);
    far = vmax(far, near);
    Lanes nearest = vdiv(splat(1), near), farthest = vdiv(splat(1), far);
    return (Boxes){wanted,
                   clamped(mul(right, vselect(less(right, zero), nearest, farthest)), splat(-1), splat(1)),
                   clamped(mul(left, vselect(less(left, zero), farthest, nearest)), splat(-1), splat(1)),
                   vdiv(top, vselect(less(top, zero), add(far, load(node->beyond)), near)),
                   depth,
                   vmin(far, stretch_end(depth, distance))};
}

LANEWISE void queue_boxes(const View *view, const Node *node, const Boxes *boxes, Turn turn) {
    int wanted = not_plainly_hidden(&view->level, boxes->wanted, boxes->start, boxes->end, boxes->slope);
    for (; wanted; wanted &= wanted - 1) {
        int i = __builtin_ctz((unsigned)wanted), is_occluder = node->occluders >> i & 1;
        float near = lane(&boxes->near, i), far = lane(&boxes->far, i);
        int key = test_key(is_occluder ? far : near) + is_occluder;
        enqueue(view->queue, key > view->key ? key : view->key,
                (Pending){0, node->children[i], lane(&boxes->start, i), lane(&boxes->end, i), lane(&boxes->slope, i),
                          near, far, turn});
    }
}

static inline bool walk(View *view, const PacketBounds *eyes, HorizonContext *context, Boxes *dirty_regions) {
    const Segments *segments = &view->scene->segments;
    Pending next = {.turn = LATER_STRETCH};
    Rings rings;
    start_rings(view, &rings);
    do {
        while (context->cell_horizon && view->key >= rings.key)
            take_rings(view, &rings, rings.next, context->cell_horizon);
        /* Once the probes are settled, the queue is only emptied. */
        if (context->dirty_regions && (context->sees_dirty_region || !dirty_regions->wanted))
            continue;
        bool has_box = next.turn == FIRST_STRETCH || next.turn == DIRTY_REGION;
        if (has_box && is_hidden(&view->level, next.start, next.end, next.slope))
            continue;
        if (context->dirty_regions && (context->sees_dirty_region |= next.turn == DIRTY_REGION))
            continue;
        if (!make_room(view->queue))
            return false;
        if (next.child >= 0) {
            const Node *node = &segments->bvh.nodes.items[next.child];
            Boxes boxes = project_boxes(view, eyes, node);
            queue_boxes(view, node, &boxes, FIRST_STRETCH);
            continue;
        }
        while (view->key >= view->level_key && view->level.number + 1 < LEVELS)
            enter_level(view, next_level(&view->level));
        const Segment *segment = &segments->list.items[~next.child];
        if (segment->kind > VOLUME) {
            insert_occluder(view, segment, &next);
            if (context->dirty_regions)
                dirty_regions->wanted = not_plainly_hidden(&view->level, dirty_regions->wanted, dirty_regions->start,
                                                           dirty_regions->end, dirty_regions->slope);
        } else if (!context->dirty_regions) {
            if (segment->kind == WALL)
                test_horizon(view, segment, &next);
            else
                test_volume(view, segment);
        }
    } while (dequeue(view->queue, &view->key, &next));
    if (context->cell_horizon && rings.next < RINGS)
        take_rings(view, &rings, RINGS - 1, context->cell_horizon);
    return true;
}

/* Only the azimuths of the probes need be looked at. What is found there is just what a full look would find. */
static inline void span_boxes(const Boxes *boxes, float *start, float *end) {
    *start = 1;
    *end = -1;
    for (int wanted = boxes->wanted; wanted; wanted &= wanted - 1) {
        *start = (float)min(*start, lane(&boxes->start, __builtin_ctz((unsigned)wanted)));
        *end = (float)max(*end, lane(&boxes->end, __builtin_ctz((unsigned)wanted)));
    }
}

/* False if all of that quarter is behind the eyes' walls. `facing` takes the way that those face, ahead and aside. */
static inline bool turn_view(View *view, const Eye *eyes, int count, Extent box, int quadrant, Lanes facing[2]) {
    view->key = 0;
    view->quadrant = quadrant;
    view->cos = (quadrant == 0) - (quadrant == 2);
    view->sin = (quadrant == 1) - (quadrant == 3);
    view->origin[0] = quadrant == 0 || quadrant == 3 ? box.low.x : box.high.x;
    view->origin[1] = quadrant < 2 ? box.low.y : box.high.y;
    view->size[quadrant % 2] = (float)(box.high.x - box.low.x);
    view->size[!(quadrant % 2)] = (float)(box.high.y - box.low.y);
    float x[EYES], y[EYES], ahead[EYES], aside[EYES];
    bool is_open = false;
    for (int i = 0; i < EYES; i++) {
        const Eye *eye = &eyes[i < count ? i : count - 1];
        double east = eye->at.x - view->origin[0], north = eye->at.y - view->origin[1];
        x[i] = (float)(east * view->cos + north * view->sin);
        y[i] = (float)(north * view->cos - east * view->sin);
        ahead[i] = (float)(eye->facing.x * view->cos + eye->facing.y * view->sin);
        aside[i] = (float)(eye->facing.y * view->cos - eye->facing.x * view->sin);
        is_open |= ahead[i] + fabsf(aside[i]) >= 0; /* what lies just on its border is in the next view too */
    }
    view->x = load(x);
    view->y = load(y);
    facing[0] = load(ahead);
    facing[1] = load(aside);
    return is_open;
}

bool KERNEL(horizon_kernel)(const PvsScene *scene, const Eye *eyes, int count, HorizonContext *context,
                            VisibleSpans *seen) {
    Extent box = NO_EXTENT;
    for (int i = 0; i < count; i++)
        box = including(box, eyes[i].at);
    Point middle = between(box.low, box.high, 0.5), origin = scene->segments.bvh.origin;
    double height = middle.z - scene->segments.level;
    PacketBounds packet = {{(float)(middle.x - origin.x), (float)(middle.y - origin.y)},
                           {(float)(box.high.x - middle.x), (float)(box.high.y - middle.y)},
                           (float)(height - origin.z)};
    View view = {.scene = scene, .queue = &context->queue, .seen = seen, .height = (float)height};
    for (int quadrant = 0; quadrant < 4 && !context->sees_dirty_region; quadrant++) {
        Lanes facing[2];
        Boxes dirty_regions = {0};
        float start = -1, end = 1;
        if (!turn_view(&view, eyes, count, box, quadrant, facing))
            continue;
        if (context->dirty_regions) {
            dirty_regions = project_boxes(&view, &packet, context->dirty_regions);
            span_boxes(&dirty_regions, &start, &end);
            if (!dirty_regions.wanted)
                continue;
        }
        enter_level(&view, open_horizon(&context->horizon, start, end, facing[0], facing[1]));
        if (!make_room(view.queue))
            return false;
        if (context->dirty_regions)
            queue_boxes(&view, context->dirty_regions, &dirty_regions, DIRTY_REGION);
        if (!walk(&view, &packet, context, &dirty_regions))
            return false;
    }
    return true;
}

#endif

/* One of the four quarter turns round a packet of eyes, and segments as they appear in it. See horizon.h for terms. */
#ifndef PVS_QUADRANT_INL
#define PVS_QUADRANT_INL

#include "depth_queue.inl"
#include "horizon.h"

/* What is nearer to an eye than this is in its cell. */
static const float NEAREST = 1e-3f;
/* A segment that is fewer rays wide than this points at the eye. */
static const float EDGE_ON = 0.01f;
/* About how far, in metres, what is behind a stretch may be and not yet be hidden by it: ahead, and to its side. */
static const float STRETCH = 3, GRAZING = 2;

/* Its origin is the corner of the eyes' box that is hindmost and rightmost. Depths are from there. */
typedef struct {
    Lanes x, y; /* of the eyes */
    const PvsScene *scene;
    Queue *queue;
    VisibleSpans *seen;
    Level level;
    float level_depth;
    int key, level_key; /* where the queue is, and where the next level begins */
    int quadrant;
    uint32_t raised_sectors; /* a bit for each sector of the cell's horizon that may have risen since the last ring */
    double origin[2], cos, sin;
    float size[2], height; /* of the eyes' box; the height is over the scene's level */
} View;

/* Part of a segment, from its near end to its far one. */
typedef struct {
    float x[2], y[2], z[2], along[2];
    float start_x;   /* of the whole segment */
    bool is_forward; /* whether the segment runs from near to far */
} Stretch;

/* A stretch as each eye sees it. Its near end is cut off where that is behind the eye. */
typedef struct {
    Lanes nearness[2], position[2], height[2];
    Lanes kept; /* the share of it, from the far end */
    Mask is_ahead, is_edge_on;
    Lanes per_ray; /* the share of the way to the near end, as it appears; zero if it is edge on */
} Image;

static inline void enter_level(View *view, Level level) {
    view->level = level;
    view->level_depth = (float)(level.rays * view->scene->reach);
    view->level_key = occluder_key(view->level_depth);
}

/* The depth at which a stretch ends. A long one hides less and is hidden less, unless it is seen at a grazing angle:
 * `distance` is that of its line from the eyes. */
static inline Lanes stretch_end(Lanes near, Lanes distance) {
    Lanes grazing = vdiv(splat(GRAZING), vmax(distance, splat(GRAZING)));
    return add(add(near, splat(STRETCH)), mul(near, add(grazing, splat(0.02f))));
}

/* Cuts the pending stretch from its segment, and queues the next. False if nothing of the segment is in it. */
static inline __attribute__((always_inline)) bool take_stretch(const View *view, const Segment *segment,
                                                               const Pending *pending, Stretch *stretch) {
    float x[2], y[2];
    for (int i = 0; i < 2; i++) {
        double east = segment->ends[i][0] - view->origin[0], north = segment->ends[i][1] - view->origin[1];
        x[i] = (float)(east * view->cos + north * view->sin);
        y[i] = (float)(north * view->cos - east * view->sin);
    }
    int near = x[1] < x[0], far = !near;
    *stretch = (Stretch){{x[near], x[far]},
                         {y[near], y[far]},
                         {segment->heights[near] - view->height, segment->heights[far] - view->height},
                         {(float)near * segment->length, (float)far * segment->length},
                         x[0],
                         far};
    if (x[near] >= pending->near && x[far] <= pending->far)
        return true;
    if (x[far] > pending->far && pending->turn != REPEATED_STRETCH) {
        float distance = segment->kind == RIDGE ? SHUT : fabsf(x[0] * y[1] - x[1] * y[0]) / segment->length;
        float end = min_lane(vmin(stretch_end(splat(pending->far), splat(distance)), splat(x[far])));
        enqueue(view->queue, segment->kind == WALL ? test_key(pending->far) : occluder_key(end),
                (Pending){.child = pending->child, .near = pending->far, .far = end, .turn = LATER_STRETCH});
    }
    if (x[far] < pending->near || x[near] > pending->far)
        return false;
    Stretch whole = *stretch;
    for (int i = 0; i < 2; i++) {
        float depth = i ? pending->far : pending->near;
        if (i ? whole.x[1] <= depth : whole.x[0] >= depth)
            continue;
        float share = (depth - whole.x[0]) / (whole.x[1] - whole.x[0]);
        stretch->x[i] = depth;
        stretch->y[i] = whole.y[0] + share * (whole.y[1] - whole.y[0]);
        stretch->z[i] = whole.z[0] + share * (whole.z[1] - whole.z[0]);
        stretch->along[i] = whole.along[0] + (share < 1 ? share : 1) * (whole.along[1] - whole.along[0]);
    }
    return true;
}

static inline __attribute__((always_inline)) Image image_of(const View *view, const Stretch *stretch) {
    Image image;
    Lanes x[2], y[2], middle = splat((float)(view->level.rays / 2));
    for (int i = 0; i < 2; i++) {
        x[i] = sub(splat(stretch->x[i]), view->x);
        y[i] = sub(splat(stretch->y[i]), view->y);
        image.height[i] = splat(stretch->z[i]);
    }
    image.is_ahead = less(splat(NEAREST), x[1]);
    image.kept = splat(1);
    if (stretch->x[0] - view->size[0] < 2 * NEAREST) {
        Mask is_cut = less(x[0], splat(NEAREST));
        Lanes ahead = vmax(sub(x[1], splat(NEAREST)), splat(0));
        image.kept = vselect(is_cut, vmin(vdiv(ahead, vmax(sub(x[1], x[0]), splat(1e-12f))), splat(1)), splat(1));
        y[0] = vselect(is_cut, mixed(y[1], y[0], image.kept), y[0]);
        image.height[0] = mixed(image.height[1], image.height[0], image.kept);
        x[0] = vmax(x[0], splat(NEAREST));
        x[1] = vmax(x[1], splat(NEAREST));
    }
    for (int i = 0; i < 2; i++) {
        image.nearness[i] = vdiv(splat(1), x[i]);
        image.position[i] = add(mul(mul(y[i], image.nearness[i]), middle), middle);
    }
    Lanes width = sub(image.position[0], image.position[1]);
    image.is_edge_on = less(vabs(width), splat(EDGE_ON));
    image.per_ray = vselect(image.is_edge_on, splat(0), vdiv(splat(1), vselect(image.is_edge_on, splat(1), width)));
    return image;
}

#endif

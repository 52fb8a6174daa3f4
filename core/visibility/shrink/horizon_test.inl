/* Tests the wall of an outer hull against the horizon, and records where lines may pass it to meet the outer hull. */
#ifndef PVS_HORIZON_TEST_INL
#define PVS_HORIZON_TEST_INL

#include "quadrant.inl"

/* The rays on which something shows, and the lowest horizon among them. */
typedef struct {
    Lanes first, last, lowest;
} Showing;

/* At the stretch's two ends, the greatest slope of a line that meets the outer hull: by its roof plane or by its top.
 */
static inline void bound_slopes(const View *view, const Segment *segment, const Stretch *stretch, const Image *image,
                                Lanes slopes[2]) {
    Lanes farthest = sub(splat(stretch->start_x + segment->wall.farthest[view->quadrant]), view->x);
    Lanes least_nearness = vdiv(splat(1), vmax(farthest, splat(NEAREST)));
    float top = segment->wall.top - view->height;
    for (int i = 0; i < 2; i++)
        slopes[i] = mul(splat(top), top > 0 ? image->nearness[i] : least_nearness);
    const float *rise = segment->wall.rise;
    if (rise[0] == 0 && rise[1] == 0)
        return;
    float cos = (float)view->cos, sin = (float)view->sin;
    Lanes ahead = mul(sub(splat(stretch->x[1]), view->x), splat(rise[0] * cos + rise[1] * sin));
    Lanes aside = mul(sub(splat(stretch->y[1]), view->y), splat(rise[1] * cos - rise[0] * sin));
    /* For an eye that is over the plane, the roof is highest where it is farthest. */
    Lanes dip = vmax(sub(add(ahead, aside), splat(stretch->z[1])), splat(0)), by_roof[2];
    for (int i = 0; i < 2; i++)
        by_roof[i] = add(mul(image->height[i], image->nearness[i]), mul(dip, sub(image->nearness[i], least_nearness)));
    Mask is_lower = less(add(by_roof[0], by_roof[1]), add(slopes[0], slopes[1]));
    for (int i = 0; i < 2; i++)
        slopes[i] = vselect(is_lower, by_roof[i], slopes[i]);
}

/* The share of the way from the far end to the near one at which a position lies, and the depth there. */
static inline Lanes share_at(const Image *image, Lanes position, float if_edge_on, Lanes *depth) {
    Lanes apparent = clamped(mul(sub(position, image->position[1]), image->per_ray), splat(0), splat(1));
    apparent = vselect(image->is_edge_on, splat(if_edge_on), apparent);
    Lanes near = mul(apparent, image->nearness[0]);
    *depth = vdiv(splat(1), add(near, mul(sub(splat(1), apparent), image->nearness[1])));
    return mul(mul(near, *depth), image->kept);
}

static inline VisibleSpan add_spans_from(const View *view, const Stretch *stretch, const Image *image, Showing showing,
                                         float spread) {
    Mask shows = less(showing.first, splat(SHUT));
    Lanes depths[2], far = splat(stretch->along[1]), near = splat(stretch->along[0]);
    Lanes first = mixed(far, near, share_at(image, sub(showing.first, splat(spread)), 0, &depths[0]));
    Lanes last = mixed(far, near, share_at(image, add(showing.last, splat(spread)), 1, &depths[1]));
    Lanes lowest = vmin(mul(showing.lowest, depths[0]), mul(showing.lowest, depths[1]));
    Lanes low = vmin(far, near), high = vmax(far, near), rounding = splat(0.002f);
    return (VisibleSpan){.from = min_lane(vselect(shows, vmax(sub(vmin(first, last), rounding), low), splat(SHUT))),
                         .to = max_lane(vselect(shows, vmin(add(vmax(first, last), rounding), high), splat(OPEN))),
                         .lowest = min_lane(vselect(shows, lowest, splat(SHUT))) + view->height};
}

static inline void test_stretch(const View *view, const Segment *segment, const Stretch *stretch, int32_t wall) {
    const Level *level = &view->level;
    bool outruns_level = stretch->start_x + segment->wall.farthest[view->quadrant] > view->level_depth;
    float spread = outruns_level ? FAR_SPREAD : SPREAD, clearance = outruns_level ? level->clearance : 0;
    Image image = image_of(view, stretch);
    /* Seen from its front, a wall runs toward lower azimuths. */
    Lanes start = image.position[!stretch->is_forward], end = image.position[stretch->is_forward];
    Mask is_front = both(image.is_ahead, less(end, add(start, splat(EDGE_ON))));
    Lanes low = vselect(is_front, sub(vmin(start, end), splat(spread)), splat(SHUT));
    Lanes high = vselect(is_front, add(vmax(start, end), splat(spread)), splat(OPEN));
    int first = ray_from(level, min_lane(low)), last = ray_until(level, max_lane(high));
    if (first > last)
        return;

    Lanes slopes[2];
    bound_slopes(view, segment, stretch, &image, slopes);
    Lanes steepest = vmax(slopes[0], slopes[1]), per_ray = mul(sub(slopes[0], slopes[1]), image.per_ray);
    Lanes spare = mul(vmax(vabs(slopes[0]), vabs(slopes[1])), splat(clearance));
    Lanes far = add(add(vselect(image.is_edge_on, steepest, slopes[1]), mul(vabs(per_ray), splat(spread))), spare);
    steepest = add(steepest, spare);
    float highest = max_lane(vselect(is_front, steepest, splat(OPEN)));
    Showing showing = {splat(SHUT), splat(OPEN), splat(SHUT)};
    for (int group = first / GROUP; group <= last / GROUP; group++) {
        if (highest < floors_of(level)[group])
            continue;
        make_ready(level, group);
        const float *horizon = slopes_of(level, GROUP * group);
        Lanes ray = splat((float)(GROUP * group));
        for (int i = 0; i < GROUP; i++, horizon += EYES, ray = add(ray, splat(1))) {
            Lanes slope = vmin(add(far, mul(per_ray, sub(ray, image.position[1]))), steepest), floor = load(horizon);
            Mask is_out = either(outside(ray, low, high), less(slope, floor));
            showing.first = min_except(is_out, ray, showing.first);
            showing.last = max_except(is_out, ray, showing.last);
            showing.lowest = min_except(is_out, floor, showing.lowest);
        }
    }
    if (!bits(less(showing.first, splat(SHUT))))
        return;
    showing.lowest = lowered(showing.lowest, 2 * clearance);
    VisibleSpan span = add_spans_from(view, stretch, &image, showing, spread);
    span.wall = wall;
    span.lowest = span.lowest < segment->wall.bottom ? -WHOLE : span.lowest;
    add_visible_span(view->seen, span);
}

static inline bool is_known(const VisibleSpan *known, float a, float b) {
    return known && known->lowest == -WHOLE && known->from <= (a < b ? a : b) && known->to >= (a < b ? b : a);
}

static inline void test_horizon(const View *view, const Segment *segment, const Pending *pending) {
    const VisibleSpan *known = visible_span_of(view->seen, ~pending->child);
    Stretch stretch;
    if (!is_known(known, 0, segment->length) && take_stretch(view, segment, pending, &stretch) &&
        !is_known(known, stretch.along[0], stretch.along[1]))
        test_stretch(view, segment, &stretch, ~pending->child);
}

/* Whether the box's image lies over some ray of some eye. */
static inline bool shows_volume(const View *view, const Segment *segment) {
    float x[2], y[2];
    for (int i = 0; i < 2; i++) {
        double east = segment->ends[i][0] - view->origin[0], north = segment->ends[i][1] - view->origin[1];
        x[i] = (float)(east * view->cos + north * view->sin);
        y[i] = (float)(north * view->cos - east * view->sin);
    }
    const Level *level = &view->level;
    Lanes zero = splat(0), middle = splat((float)(level->rays / 2)), top = splat(segment->heights[1] - view->height);
    Lanes right = sub(splat(fminf(y[0], y[1])), view->y), left = sub(splat(fmaxf(y[0], y[1])), view->y);
    Lanes near = vmax(sub(splat(fminf(x[0], x[1])), view->x), vmax(vmax(right, sub(zero, left)), splat(NEAREST)));
    Lanes far = sub(splat(fmaxf(x[0], x[1]) + 2 * NEAREST), view->x);
    Mask is_in_view = less(near, far);
    Lanes nearest = vdiv(splat(1), near), farthest = vdiv(splat(1), vmax(far, near));
    Lanes low = add(mul(mul(right, vselect(less(right, zero), nearest, farthest)), middle), middle);
    Lanes high = add(mul(mul(left, vselect(less(left, zero), farthest, nearest)), middle), middle);
    low = vselect(is_in_view, sub(low, splat(FAR_SPREAD)), splat(SHUT));
    high = vselect(is_in_view, add(high, splat(FAR_SPREAD)), splat(OPEN));
    Lanes slope = lowered(mul(top, vselect(less(top, zero), farthest, nearest)), -2 * level->clearance);
    int first = ray_from(level, min_lane(low)), last = ray_until(level, max_lane(high));
    float highest = max_lane(vselect(is_in_view, slope, splat(OPEN)));
    for (int group = first / GROUP; first <= last && group <= last / GROUP; group++) {
        if (highest < floors_of(level)[group])
            continue;
        make_ready(level, group);
        const float *horizon = slopes_of(level, GROUP * group);
        Lanes ray = splat((float)(GROUP * group));
        for (int i = 0; i < GROUP; i++, horizon += EYES, ray = add(ray, splat(1)))
            if (bits(either(outside(ray, low, high), less(slope, load(horizon)))) != ALL_LANES)
                return true;
    }
    return false;
}

static inline void test_volume(const View *view, const Segment *segment) {
    if (!visible_span_of(view->seen, segment->span) && shows_volume(view, segment))
        add_visible_span(view->seen, (VisibleSpan){segment->span, -WHOLE, WHOLE, -WHOLE});
}

#endif

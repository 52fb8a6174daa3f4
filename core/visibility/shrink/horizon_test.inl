/* Tests the wall of a piece against the horizon, and records where lines may pass it to meet the piece. */
#ifndef PVS_HORIZON_TEST_INL
#define PVS_HORIZON_TEST_INL

#include "quadrant.inl"

/* The rays on which something shows, and the lowest horizon among them. */
typedef struct {
    Lanes first, last, lowest;
} Showing;

/* At the stretch's two ends, the greatest slope of a line that meets the piece: by its roof plane or by its top. */
static inline void bound_slopes(const View *view, const Segment *segment, const Stretch *stretch, const Image *image,
                                Lanes slopes[2]) {
    Lanes farthest = sub(all(stretch->start_x + segment->wall.farthest[view->quarter]), view->x);
    Lanes least_nearness = over(all(1), most(farthest, all(NEAREST)));
    float top = segment->wall.top - view->height;
    for (int i = 0; i < 2; i++)
        slopes[i] = mul(all(top), top > 0 ? image->nearness[i] : least_nearness);
    const float *rise = segment->wall.rise;
    if (rise[0] == 0 && rise[1] == 0)
        return;
    float cos = (float)view->cos, sin = (float)view->sin;
    Lanes ahead = mul(sub(all(stretch->x[1]), view->x), all(rise[0] * cos + rise[1] * sin));
    Lanes aside = mul(sub(all(stretch->y[1]), view->y), all(rise[1] * cos - rise[0] * sin));
    /* For an eye that is over the plane, the roof is highest where it is farthest. */
    Lanes dip = most(sub(add(ahead, aside), all(stretch->z[1])), all(0)), by_roof[2];
    for (int i = 0; i < 2; i++)
        by_roof[i] = add(mul(image->height[i], image->nearness[i]), mul(dip, sub(image->nearness[i], least_nearness)));
    Mask is_lower = below(add(by_roof[0], by_roof[1]), add(slopes[0], slopes[1]));
    for (int i = 0; i < 2; i++)
        slopes[i] = pick(is_lower, by_roof[i], slopes[i]);
}

/* The share of the way from the far end to the near one at which a position lies, and the depth there. */
static inline Lanes share_at(const Image *image, Lanes position, float if_edge_on, Lanes *depth) {
    Lanes apparent = clamped(mul(sub(position, image->position[1]), image->per_ray), all(0), all(1));
    apparent = pick(image->is_edge_on, all(if_edge_on), apparent);
    Lanes near = mul(apparent, image->nearness[0]);
    *depth = over(all(1), add(near, mul(sub(all(1), apparent), image->nearness[1])));
    return mul(mul(near, *depth), image->kept);
}

static inline Glimpse glimpse_from(const View *view, const Stretch *stretch, const Image *image, Showing showing,
                                   float spread) {
    Mask shows = below(showing.first, all(SHUT));
    Lanes depths[2], far = all(stretch->along[1]), near = all(stretch->along[0]);
    Lanes first = mixed(far, near, share_at(image, sub(showing.first, all(spread)), 0, &depths[0]));
    Lanes last = mixed(far, near, share_at(image, add(showing.last, all(spread)), 1, &depths[1]));
    Lanes lowest = least(mul(showing.lowest, depths[0]), mul(showing.lowest, depths[1]));
    Lanes low = least(far, near), high = most(far, near), rounding = all(0.002f);
    return (Glimpse){.from = least_lane(pick(shows, most(sub(least(first, last), rounding), low), all(SHUT))),
                     .to = most_lane(pick(shows, least(add(most(first, last), rounding), high), all(OPEN))),
                     .lowest = least_lane(pick(shows, lowest, all(SHUT))) + view->height};
}

static inline void reveal_stretch(const View *view, const Segment *segment, const Stretch *stretch, int32_t wall) {
    const Level *level = &view->level;
    bool outruns_level = stretch->start_x + segment->wall.farthest[view->quarter] > view->level_depth;
    float spread = outruns_level ? FAR_SPREAD : SPREAD, leeway = outruns_level ? level->leeway : 0;
    Image image = image_of(view, stretch);
    /* Seen from its front, a wall runs toward lower bearings. */
    Lanes start = image.position[!stretch->is_forward], end = image.position[stretch->is_forward];
    Mask is_front = both(image.is_ahead, below(end, add(start, all(EDGE_ON))));
    Lanes low = pick(is_front, sub(least(start, end), all(spread)), all(SHUT));
    Lanes high = pick(is_front, add(most(start, end), all(spread)), all(OPEN));
    int first = ray_from(level, least_lane(low)), last = ray_until(level, most_lane(high));
    if (first > last)
        return;

    Lanes slopes[2];
    bound_slopes(view, segment, stretch, &image, slopes);
    Lanes steepest = most(slopes[0], slopes[1]), per_ray = mul(sub(slopes[0], slopes[1]), image.per_ray);
    Lanes spare = mul(most(magnitude(slopes[0]), magnitude(slopes[1])), all(leeway));
    Lanes far = add(add(pick(image.is_edge_on, steepest, slopes[1]), mul(magnitude(per_ray), all(spread))), spare);
    steepest = add(steepest, spare);
    float highest = most_lane(pick(is_front, steepest, all(OPEN)));
    Showing showing = {all(SHUT), all(OPEN), all(SHUT)};
    for (int group = first / GROUP; group <= last / GROUP; group++) {
        if (highest < floors_of(level)[group])
            continue;
        make_ready(level, group);
        const float *horizon = slopes_of(level, GROUP * group);
        Lanes ray = all((float)(GROUP * group));
        for (int i = 0; i < GROUP; i++, horizon += EYES, ray = add(ray, all(1))) {
            Lanes slope = least(add(far, mul(per_ray, sub(ray, image.position[1]))), steepest), floor = load(horizon);
            Mask is_out = either(outside(ray, low, high), below(slope, floor));
            showing.first = least(except(is_out, ray), showing.first);
            showing.last = most(except(is_out, ray), showing.last);
            showing.lowest = least(except(is_out, floor), showing.lowest);
        }
    }
    if (!bits(below(showing.first, all(SHUT))))
        return;
    showing.lowest = lowered(showing.lowest, 2 * leeway);
    Glimpse glimpse = glimpse_from(view, stretch, &image, showing, spread);
    glimpse.wall = wall;
    glimpse.lowest = glimpse.lowest < segment->wall.bottom ? -WHOLE : glimpse.lowest;
    add_glimpse(view->seen, glimpse);
}

static inline bool is_known(const Glimpse *known, float a, float b) {
    return known && known->lowest == -WHOLE && known->from <= (a < b ? a : b) && known->to >= (a < b ? b : a);
}

static inline void reveal(const View *view, const Segment *segment, const Pending *pending) {
    const Glimpse *known = glimpse_of(view->seen, ~pending->child);
    Stretch stretch;
    if (!is_known(known, 0, segment->length) && take_stretch(view, segment, pending, &stretch) &&
        !is_known(known, stretch.along[0], stretch.along[1]))
        reveal_stretch(view, segment, &stretch, ~pending->child);
}

#endif

/* Raises the horizon with the edges of shrunk prisms and of the terrain. */
#ifndef PVS_HORIZON_INSERT_INL
#define PVS_HORIZON_INSERT_INL

#include "quadrant.inl"

/* Whether some eye may see the ground on one side of a ridge and not on the other. Only then is it a horizon. */
static inline bool is_skyline(const View *view, const Segment *segment) {
    double half_x = view->size[0] / 2, half_y = view->size[1] / 2;
    float east = (float)(view->origin[0] + half_x * view->cos - half_y * view->sin - segment->ends[0][0]);
    float north = (float)(view->origin[1] + half_x * view->sin + half_y * view->cos - segment->ends[0][1]);
    float above[2], error[2];
    for (int side = 0; side < 2; side++) {
        const float *rise = segment->ridge.rises[side];
        above[side] = view->height - segment->heights[0] - segment->ridge.drop - rise[0] * east - rise[1] * north;
        error[side] =
            (fabsf(rise[0]) * view->size[view->quadrant % 2] + fabsf(rise[1]) * view->size[!(view->quadrant % 2)]) / 2;
    }
    return (above[0] >= -error[0] && above[1] <= error[1]) || (above[1] >= -error[1] && above[0] <= error[0]);
}

static inline void raise_horizon(View *view, const Stretch *stretch) {
    const Level *level = &view->level;
    Image image = image_of(view, stretch);
    Lanes low = vselect(image.is_ahead, vmin(image.position[0], image.position[1]), splat(SHUT));
    Lanes high = vselect(image.is_ahead, vmax(image.position[0], image.position[1]), splat(OPEN));
    int first = ray_from(level, min_lane(low)), last = ray_until(level, max_lane(high));
    if (first > last)
        return;
    Lanes near = mul(image.height[0], image.nearness[0]), far = mul(image.height[1], image.nearness[1]);
    Lanes per_ray = mul(sub(near, far), image.per_ray);
    float highest = max_lane(vmax(near, far)), *floors = floors_of(level);
    far = vselect(image.is_edge_on, vmin(near, far), far);
    for (int group = first / GROUP; group <= last / GROUP; group++) {
        if (highest <= floors[group])
            continue;
        make_ready(level, group);
        float *slopes = slopes_of(level, GROUP * group);
        Lanes floor = splat(SHUT), ray = splat((float)(GROUP * group));
#pragma GCC unroll 8
        for (int i = 0; i < GROUP; i++, slopes += EYES, ray = add(ray, splat(1))) {
            Lanes edge = add(far, mul(per_ray, sub(ray, image.position[1])));
            Lanes slope = max_except(outside(ray, low, high), edge, load(slopes));
            store(slopes, slope);
            floor = vmin(floor, slope);
        }
        floors[group] = min_lane(floor);
        int sector = (group - (group == level->rays / GROUP)) >> level->number;
        view->raised_sectors |= 1u << sector / (FIRST_RAYS / GROUP / SIDE_SECTORS);
    }
}

static inline void insert_occluder(View *view, const Segment *segment, const Pending *pending) {
    Stretch stretch;
    if (view->key >= view->level_key || (segment->kind == UNSEALED_EDGE && segment->heights[0] <= view->height) ||
        (segment->kind == RIDGE && !is_skyline(view, segment)) || !take_stretch(view, segment, pending, &stretch))
        return;
    raise_horizon(view, &stretch);
    /* An outline that goes on into the next level would leave a crack at one of its new rays. */
    if (pending->turn != REPEATED_STRETCH &&
        (pending->far > 0.95f * view->level_depth - 2 * STRETCH ||
         (stretch.x[1] == pending->far && 2.1f * pending->far > view->level_depth)))
        enqueue(
            view->queue, view->level_key,
            (Pending){.child = pending->child, .near = pending->near, .far = pending->far, .turn = REPEATED_STRETCH});
}

#endif

/* ---- Virtual occluders */

typedef struct {
    double a[2], b[2], top;
} UpvsScreen;

typedef struct {
    UpvsScreen screens[UINT8_MAX];
    int32_t count;
} UpvsScreens;

/* The four top corners of an upright box. */
typedef struct {
    double corners[4][2], z;
} UpvsTop;

static UpvsTop upvs_top_of(UpvsBox box) {
    UpvsTop top = {
        {{box.low[0], box.low[1]}, {box.high[0], box.high[1]}, {box.low[0], box.high[1]}, {box.high[0], box.low[1]}},
        box.high[2]};
    return top;
}

static void upvs_find_end(const UpvsBox *cell, uint32_t bearing, uint32_t distance, double end[2]) {
    double t = bearing % 512 / 256.0 - 1, directions[4][2] = {{1, t}, {-t, 1}, {-1, -t}, {t, -1}};
    for (int axis = 0; axis < 2; axis++)
        end[axis] = (cell->low[axis] + cell->high[axis]) / 2 + upvs_grown(distance, 16) *
                                                                   directions[bearing / 512][axis] *
                                                                   (cell->high[axis] - cell->low[axis]) / 2;
}

static void upvs_find_screens(const UpvsLayer *layer, int32_t cell, const UpvsBox *bounds, UpvsScreens *found) {
    found->count = 0;
    if (!layer->occluders)
        return;
    const uint8_t *at = layer->occluders + 4;
    for (int32_t before = layer->first_cell; before < cell; before++)
        at += 1 + UPVS_OCCLUDER_BYTES * at[0];
    for (int32_t count = *at++; found->count < count; at += UPVS_OCCLUDER_BYTES) {
        UpvsScreen *screen = &found->screens[found->count++];
        uint32_t packed = upvs_u32(at);
        upvs_find_end(bounds, packed & 2047, at[4], screen->a);
        upvs_find_end(bounds, packed >> 11 & 2047, at[5], screen->b);
        screen->top = bounds->high[2] + (upvs_grown(packed >> 22, 64) - 1);
    }
}

static double upvs_side(const double a[2], const double b[2], const double p[2]) {
    return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0]);
}

static bool upvs_screen_hides(const UpvsScreen *screen, const UpvsTop *eyes, const UpvsTop *box) {
    for (int pair = 0; pair < 16; pair++) {
        const double *eye = eyes->corners[pair % 4], *point = box->corners[pair / 4];
        double before = upvs_side(screen->a, screen->b, eye), beyond = -upvs_side(screen->a, screen->b, point);
        if (!(before > 0 && beyond > 0 && upvs_side(eye, screen->a, point) > 0 &&
              upvs_side(eye, screen->b, point) < 0 &&
              (eyes->z - screen->top) * beyond + (box->z - screen->top) * before < 0))
            return false;
    }
    return true;
}

static bool upvs_screens_hide(const UpvsScreens *screens, const UpvsTop *eyes, UpvsTop box) {
    for (int32_t i = 0; i < screens->count; i++)
        if (upvs_screen_hides(&screens->screens[i], eyes, &box))
            return true;
    return false;
}

static UpvsTop upvs_top_of_corner(const uint8_t *frame, UpvsDraw corner, double margin) {
    UpvsBox box;
    for (int axis = 0; axis < 3; axis++) {
        double size = upvs_f32(frame + UPVS_SIZE + 4 * axis),
               reach = size * corner.slices[axis] / frame[UPVS_COUNT + axis];
        box.low[axis] = reach > 0 ? 0 : size + reach;
        box.high[axis] = reach > 0 ? reach : size;
    }
    UpvsTop top = upvs_top_of(upvs_widened(box, margin));
    double cosine = upvs_f32(frame + UPVS_COS), sine = upvs_f32(frame + UPVS_SIN);
    for (int i = 0; i < 4; i++) {
        double u = top.corners[i][0], v = top.corners[i][1];
        top.corners[i][0] = upvs_f64(frame) + (u * cosine - v * sine);
        top.corners[i][1] = upvs_f64(frame + 8) + (u * sine + v * cosine);
    }
    top.z += upvs_f64(frame + 16);
    return top;
}

static UpvsDraw upvs_rebuild(const UpvsScreens *screens, const UpvsTop *eyes, const uint8_t *frame, double margin,
                             bool slices) {
    static const int axes[5] = {2, 0, 0, 1, 1}, signs[5] = {1, 1, -1, 1, -1};
    const uint8_t *counts = frame + UPVS_COUNT;
    UpvsDraw all = {true, {(int8_t)counts[0], (int8_t)counts[1], (int8_t)counts[2]}}, best = UPVS_WHOLE;
    if (upvs_screens_hide(screens, eyes, upvs_top_of_corner(frame, all, margin)))
        return UPVS_HIDDEN;
    for (int way = 0, hidden = 0, of = 1; slices && way < 5; way++) {
        int count = counts[axes[way]];
        for (int k = hidden * count / of + 1; k < count; k++) {
            UpvsDraw corner = all;
            corner.slices[axes[way]] = (int8_t)(signs[way] * k);
            if (!upvs_screens_hide(screens, eyes, upvs_top_of_corner(frame, corner, margin)))
                break;
            best = corner;
            hidden = k;
            of = count;
        }
    }
    return best;
}

bool upvs_hides_box(const UpvsView *view, const double eye[3], const UpvsBox *box) {
    const UpvsCity *city = view->city;
    UpvsBox point = {{eye[0], eye[1], eye[2]}, {eye[0], eye[1], eye[2]}};
    point = upvs_to_city(city->axes, city->world_to_root, &point);
    UpvsBox target = upvs_to_city(city->axes, city->world_to_root, box),
            eyes = upvs_widened(point, city->camera_margin);
    int32_t cell = upvs_cell_at(city, point.low), slot, place = 0;
    while (place < view->cell_count && view->cells[place] != cell)
        place++;
    if (place == view->cell_count || !view->now.is_intact || view->stale)
        return false;
    for (int axis = 0; axis < 3; axis++)
        if (!upvs_is_finite(box->low[axis]) || !upvs_is_within(box->high[axis], box->low[axis], 1e100) ||
            box->low[axis] < -1e100)
            return false;
    if (place < UPVS_VIEW_HORIZONS && upvs_is_under_horizon(&view->horizons[place], &target))
        return true;
    const UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    if (!layer->occluders || fmin(target.low[2], eyes.low[2]) <= upvs_f32(layer->occluders))
        return false;
    UpvsScreens screens;
    UpvsBox bounds = upvs_cell_bounds(city, cell);
    upvs_find_screens(layer, cell, &bounds, &screens);
    UpvsTop top = upvs_top_of(eyes);
    return upvs_screens_hide(&screens, &top, upvs_top_of(target));
}

/* ---- Shadow casters */

enum { UPVS_LIST_GROUP = 16, UPVS_CONE_BYTES = 16 };

/* Adds a cell's casters to `casts`. `borders` has a flag for each placement and one more. False if they are unknown. */
static bool upvs_add_casters(const UpvsCity *city, int32_t cell, bool *borders, bool *casts) {
    int32_t slot;
    const UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    UpvsBytes body = layer->casters;
    memset(borders, 0, (size_t)city->placement_count + 1);
    for (int32_t rank = 0, own = cell - layer->first_cell; rank <= own; rank++) {
        size_t size = body.at ? (size_t)upvs_varint(&body) : 0;
        UpvsBytes gaps = {body.at ? upvs_take(&body, 1, size) : NULL, body.at, false};
        if (!gaps.at)
            return false;
        gaps.end = gaps.at + size;
        for (int64_t place = -1; rank >= own - own % UPVS_LIST_GROUP && upvs_left(&gaps);) {
            place += (int64_t)upvs_varint(&gaps) + 1;
            if (gaps.failed || place > city->placement_count)
                return false;
            borders[place] = !borders[place];
        }
    }
    bool is_listed = false;
    for (int32_t placement = 0; placement < city->placement_count; placement++) {
        is_listed = is_listed != borders[placement];
        casts[placement] = casts[placement] || is_listed;
        if (is_listed && upvs_is_gone(city, placement))
            return false;
    }
    return is_listed == borders[city->placement_count];
}

/* After a change of the view's cells, or of what is present. */
static void upvs_renew_extras(UpvsView *view) {
    const UpvsCity *city = view->city;
    view->has_casters = view->now.is_intact && city->suns.at;
    memset(view->casts, 0, (size_t)city->placement_count);
    for (int32_t i = 0; i < view->cell_count; i++) {
        if (i < UPVS_VIEW_HORIZONS)
            upvs_read_horizon(city, view->cells[i], &view->horizons[i]);
        if (view->has_casters)
            view->has_casters =
                upvs_add_casters(city, view->cells[i], view->casts + city->placement_count, view->casts);
    }
}

bool upvs_has_casters(const UpvsView *view, const double toward_sun[3], double angle) {
    const UpvsCity *city = view->city;
    double turn[12], x = toward_sun[0], y = toward_sun[1], z = toward_sun[2];
    for (int i = 0; i < 12; i++)
        turn[i] = i % 4 == 3 ? 0 : city->world_to_root[i];
    UpvsBox way = {{x, y, z}, {x, y, z}};
    way = upvs_to_city(city->axes, turn, &way);
    if (!view->has_casters || view->stale || !upvs_is_finite(way.low[0] + way.low[1] + way.low[2] + angle))
        return false;
    for (const uint8_t *cone = city->suns.at; cone < city->suns.end; cone += UPVS_CONE_BYTES) {
        double along = 0, aside = 0;
        for (int axis = 0; axis < 3; axis++) {
            int next = (axis + 1) % 3;
            double across = way.low[axis] * upvs_f32(cone + 4 * next) - way.low[next] * upvs_f32(cone + 4 * axis);
            along += way.low[axis] * upvs_f32(cone + 4 * axis);
            aside += across * across;
        }
        if (along > 0 && sqrt(aside) / along + angle / 2 <= upvs_f32(cone + 12))
            return true;
    }
    return false;
}

bool upvs_casts(const UpvsView *view, int32_t object) {
    const UpvsObject *own = upvs_object(view->city, object);
    bool casts = !view->has_casters || view->stale || !own || !own->group;
    for (int32_t i = 0; !casts && i < own->group->size; i++)
        casts = view->casts[own->group->links[i].placement];
    return casts;
}

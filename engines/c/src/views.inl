/* ---- Views */

UpvsView *upvs_create_view(UpvsCity *city, bool slices) {
    UpvsView *view = UPVS_NEW(UpvsView, 1);
    if (!view)
        return NULL;
    view->city = city;
    view->slices = slices;
    view->next = city->views;
    city->views = view;
    view->now.draws = UPVS_NEW(UpvsDraw, city->placement_count);
    view->now.drawn = UPVS_NEW(int32_t, city->placement_count);
    view->spare.draws = UPVS_NEW(UpvsDraw, city->placement_count);
    view->spare.drawn = UPVS_NEW(int32_t, city->placement_count);
    view->casts = UPVS_NEW(bool, 2 * (size_t)city->placement_count + 1);
    if (!view->casts || !view->now.draws || !view->now.drawn || !view->spare.draws || !view->spare.drawn ||
        !upvs_grow_view(view, 0, city->object_capacity)) {
        upvs_destroy_view(view);
        return NULL;
    }
    upvs_add_everything(city, &view->now);
    return view;
}

void upvs_destroy_view(UpvsView *view) {
    if (!view)
        return;
    UpvsView **link = &view->city->views;
    while (*link != view)
        link = &(*link)->next;
    *link = view->next;
    UPVS_FREE(view->now.draws);
    UPVS_FREE(view->now.drawn);
    UPVS_FREE(view->spare.draws);
    UPVS_FREE(view->spare.drawn);
    UPVS_FREE(view->casts);
    UPVS_FREE(view->shown);
    UPVS_FREE(view->queue);
    UPVS_FREE(view);
}

/* Returns whether the view's cells have changed. */
static bool upvs_move(UpvsView *view, const UpvsBox *eyes, int32_t eye_count) {
    const UpvsCity *city = view->city;
    int32_t cells[UPVS_MAX_VIEW_CELLS + UPVS_MAX_EYE_SQUARES], count = 0;
    for (int32_t eye = 0; eye < eye_count; eye++) {
        UpvsBox box = upvs_to_city(city->axes, city->world_to_root, &eyes[eye]);
        int32_t found = upvs_find_cells(city, &box, cells + count);
        count += found;
        if (!found || count > UPVS_MAX_VIEW_CELLS) {
            count = 0;
            break;
        }
    }
    if (count == view->cell_count && !memcmp(cells, view->cells, (size_t)count * sizeof *cells))
        return false;
    memcpy(view->cells, cells, (size_t)count * sizeof *cells);
    view->cell_count = count;
    view->prepared = false;
    return true;
}

static void upvs_enqueue_placement(UpvsView *view, int32_t placement) {
    for (const UpvsLink *link = view->city->records[placement].groups; link; link = link->next)
        for (int32_t object = link->group->first_object; object >= 0; object = view->city->objects[object].next)
            upvs_enqueue(view, object);
}

static void upvs_renew_set(UpvsView *view) {
    UpvsSet old = view->now, set = view->spare;
    bool culls = set.is_intact = view->cell_count > 0;
    for (int32_t i = 0; culls && i < view->cell_count; i++)
        culls = upvs_add_cell(view->city, &set, view->cells[i], view->slices);
    if (!culls)
        upvs_add_everything(view->city, &set);
    for (int32_t i = 0; i < set.count; i++)
        if (!upvs_same(set.draws[set.drawn[i]], old.draws[set.drawn[i]]))
            upvs_enqueue_placement(view, set.drawn[i]);
    while (old.count) {
        int32_t placement = old.drawn[--old.count];
        if (!set.draws[placement].drawn)
            upvs_enqueue_placement(view, placement);
        old.draws[placement] = UPVS_HIDDEN;
    }
    view->now = set;
    view->spare = old;
    upvs_renew_extras(view);
}

static UpvsDraw upvs_draw_group(const UpvsView *view, const UpvsGroup *group) {
    for (int32_t i = 0; group && i < group->size; i++) {
        UpvsDraw draw = view->now.draws[group->links[i].placement];
        if (draw.drawn)
            return group->size == 1 ? draw : UPVS_WHOLE;
    }
    return group ? UPVS_HIDDEN : UPVS_WHOLE;
}

int32_t upvs_look(UpvsView *view, const UpvsBox *eyes, int32_t eye_count, const int32_t **changed) {
    if ((!view->frozen && upvs_move(view, eyes, eye_count)) || (view->stale && view->cell_count))
        upvs_renew_set(view);
    int32_t count = 0;
    for (int32_t i = 0; i < view->queued; i++) {
        int32_t object = view->queue[i];
        UpvsShown shown = {upvs_draw_group(view, view->city->objects[object].group), false};
        if (!upvs_same(shown.draw, view->shown[object].draw))
            view->queue[count++] = object;
        view->shown[object] = shown;
    }
    view->queued = 0;
    view->stale = false;
    if (changed)
        *changed = view->queue;
    return count;
}

UpvsDraw upvs_draw(const UpvsView *view, int32_t object) {
    return object >= 0 && object < view->city->object_capacity ? view->shown[object].draw : UPVS_WHOLE;
}

UpvsDraw upvs_draw_placement(const UpvsView *view, int32_t placement) {
    return upvs_placement(view->city, placement) ? view->now.draws[placement] : UPVS_WHOLE;
}

bool upvs_draws_triangle(const UpvsView *view, int32_t placement, const double corners[9]) {
    UpvsDraw draw = upvs_draw_placement(view, placement);
    if (!draw.slices[2])
        return draw.drawn;
    const uint8_t *frame = view->city->records[placement].frame;
    double cosine = upvs_f32(frame + UPVS_COS), sine = upvs_f32(frame + UPVS_SIN);
    for (const double *point = corners; point < corners + 9; point += 3) {
        double x = point[0] - upvs_f64(frame), y = point[1] - upvs_f64(frame + 8);
        double local[3] = {x * cosine + y * sine, y * cosine - x * sine, point[2] - upvs_f64(frame + 16)};
        for (int axis = 0; axis < 3; axis++) {
            double size = upvs_f32(frame + UPVS_SIZE + 4 * axis);
            double reach = size * draw.slices[axis] / frame[UPVS_COUNT + axis];
            double low = reach > 0 ? 0 : size + reach, high = reach > 0 ? reach : size;
            if (!upvs_is_finite(local[axis]) || local[axis] <= low || local[axis] >= high)
                return true;
        }
    }
    return false;
}

void upvs_freeze(UpvsView *view, bool frozen) {
    view->frozen = frozen;
}

int32_t upvs_view_cells(const UpvsView *view, const int32_t **cells) {
    *cells = view->cells;
    return view->cell_count;
}

bool upvs_prepare(UpvsView *view, int32_t entries) {
    /* Each cell has up to twelve layers ahead. Those of more cells could push each other out of the cache. */
    for (int32_t i = 0; !view->prepared && i < view->cell_count && i < UPVS_PREPARED_CELLS; i++) {
        UpvsLayer *layer = upvs_layer_ahead(view->city, view->cells[i]);
        if (layer) {
            upvs_decode(view->city, layer, entries);
            return true;
        }
    }
    view->prepared = true;
    return false;
}

void upvs_close(UpvsCity *city) {
    if (!city)
        return;
    while (city->views)
        upvs_destroy_view(city->views);
    for (UpvsGroup *group = city->groups, *next; group; group = next) {
        next = group->next;
        UPVS_FREE(group);
    }
    for (int place = 0; place < UPVS_CACHED_LAYERS; place++)
        upvs_drop_sets(city->cache[place]);
    UPVS_FREE(city->objects);
    UPVS_FREE(city->matches);
    UPVS_FREE(city->by_x);
    UPVS_FREE(city->by_id);
    UPVS_FREE(city->records);
    UPVS_FREE(city->layers);
    UPVS_FREE(city->data);
    UPVS_FREE(city);
}

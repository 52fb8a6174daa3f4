/* ---- Sets */

/* A placement that is added twice keeps the corner that both hide. */
static void upvs_add(UpvsSet *set, int32_t placement, UpvsDraw draw) {
    UpvsDraw old = set->draws[placement];
    if (!old.drawn)
        set->drawn[set->count++] = placement;
    for (int axis = 0; axis < 3 && old.drawn; axis++) {
        if (old.slices[axis] * draw.slices[axis] <= 0)
            draw = UPVS_WHOLE;
        else if (abs(old.slices[axis]) < abs(draw.slices[axis]))
            draw.slices[axis] = old.slices[axis];
    }
    set->draws[placement] = draw;
}

/* Narrows the part of the way on which one side of the shaft is not past the gone box. */
static bool upvs_clip(double start, double end, double *first, double *last) {
    if (start > 0 && end > 0)
        return false;
    if (start > 0)
        *first = fmax(*first, start / (start - end));
    else if (end > 0)
        *last = fmin(*last, start / (start - end));
    return true;
}

static bool upvs_may_lie_behind(const UpvsCity *city, const UpvsBox *cell, const UpvsBox *gone, const UpvsBox *target) {
    if (fmin(cell->low[2] - city->camera_margin, target->low[2] - 2 * city->bounds_margin) >= gone->high[2] - 0.01)
        return false; /* every line passes over it, as over level ground */
    double first = 0, last = 1;
    UpvsBox hole = upvs_widened(*gone, 0.1 + city->camera_margin + 2 * city->bounds_margin);
    for (int axis = 0; axis < 3; axis++) {
        double low = hole.low[axis], high = hole.high[axis];
        if (!upvs_clip(cell->low[axis] - high, target->low[axis] - high, &first, &last) ||
            !upvs_clip(low - cell->high[axis], low - target->high[axis], &first, &last))
            return false;
    }
    return first <= last;
}

/* Says once that much did not bind, or that the gone placements of a set undo most of what it hides. */
static void upvs_warn_if_idle(UpvsCity *city, const int32_t *gone, int32_t gone_count, int32_t listed, int32_t drawn) {
    int32_t total = city->placement_count;
    if (city->has_warned || (2.0 * (total - drawn) >= total - listed && 10.0 * city->failures <= total))
        return;
    char names[200] = "", message[800];
    for (int32_t i = 0, named = 0; named < 3 && i < (gone_count ? gone_count : total); i++) {
        const UpvsRecord *record = &city->records[gone_count ? gone[i] : i];
        size_t used = strlen(names);
        if (!record->full_groups && !record->declared && !record->baked.unusable)
            snprintf(names + used, sizeof names - used, "%s\"%.60s\"", named++ ? ", " : "", record->baked.name);
    }
    snprintf(message, sizeof message,
             "Urban PVS culls little: it misses baked objects such as %s, and %d with an id did not bind. "
             "If the meshes were compressed, keep more bits, with gltfpack -vp 16 or gltf-transform "
             "--quantize-position 16. If they were joined, keep them apart, with gltfpack -kn -ke or "
             "gltf-transform optimize --flatten false --join false --instance false --simplify false. If they were"
             " changed, bake and export again. If the game draws one in another way, declare it present.",
             names, (int)city->failures);
    city->has_warned = true;
    UPVS_WARN(message);
}

/* Returns false if the cell must draw everything. */
static bool upvs_add_cell(UpvsCity *city, UpvsSet *set, int32_t cell, bool slices) {
    int32_t slot, gone[UPVS_MAX_GONE + 1], gone_count = 0;
    UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    if (!upvs_decode(city, layer, INT32_MAX))
        return false;
    UpvsBox bounds = upvs_cell_bounds(city, cell);
    UpvsScreens screens;
    UpvsTop eyes = upvs_top_of(upvs_widened(bounds, city->camera_margin));
    upvs_find_screens(layer, cell, &bounds, &screens);
    /* Goes down the stored entries, and where sets are rebuilt, the placements between them too. */
    for (int32_t i = layer->sets->last_entry[slot], placement = city->placement_count;;) {
        int32_t stored = i >= 0 ? layer->sets->entries[i].placement : -1;
        placement = city->rebuilds_sets ? placement - 1 : stored;
        if (placement < 0)
            break;
        UpvsDraw draw;
        if (placement == stored) {
            draw = slices ? layer->sets->entries[i].draw : UPVS_WHOLE;
            i = layer->sets->entries[i].earlier;
        } else {
            draw = upvs_rebuild(&screens, &eyes, city->records[placement].frame, city->bounds_margin, slices);
        }
        if (!draw.drawn)
            continue;
        upvs_add(set, placement, draw);
        if (upvs_is_gone(city, placement) && gone_count <= UPVS_MAX_GONE)
            gone[gone_count++] = placement;
    }
    bool culls = gone_count <= UPVS_MAX_GONE;
    int32_t listed = set->count;
    set->is_intact = set->is_intact && !gone_count;
    for (int32_t placement = 0; culls && gone_count && placement < city->placement_count; placement++) {
        const UpvsBox *target = &city->records[placement].baked.bounds;
        for (int32_t i = 0; i < gone_count && !upvs_same(set->draws[placement], UPVS_WHOLE); i++)
            if (upvs_may_lie_behind(city, &bounds, &city->records[gone[i]].baked.bounds, target))
                upvs_add(set, placement, UPVS_WHOLE);
    }
    upvs_warn_if_idle(city, gone, gone_count, listed, culls ? set->count : city->placement_count);
    return culls;
}

static void upvs_add_everything(const UpvsCity *city, UpvsSet *set) {
    set->is_intact = false;
    for (int32_t placement = 0; placement < city->placement_count; placement++)
        upvs_add(set, placement, UPVS_WHOLE);
}

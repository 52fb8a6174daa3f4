#include "build_sets.h"

#include "entry_columns.h"
#include "occludees/convex_bounds.h"
#include "self_occlusion.h"

PvsSets *new_sets(int32_t cell_count) {
    PvsSets *sets = calloc(1, sizeof *sets + (size_t)cell_count * sizeof(Entries));
    if (sets)
        sets->cell_count = cell_count;
    return sets;
}

PvsSets *finish_sets(PvsSets *sets, bool are_complete) {
    if (!are_complete && sets)
        pvs_sets_free(sets);
    return are_complete ? sets : NULL;
}

bool add_outer_hulls_in_cell(const PvsScene *scene, Extent cell, Items *found, VisibleSpans *seen) {
    if (!find_near(&scene->outer_hull_bvh, cell, found))
        return false;
    for (size_t i = 0; i < found->count; i++) {
        int32_t outer_hull = found->items[i];
        Polygon part;
        set_roof(&part, &scene->outer_hulls[outer_hull]);
        clip_polygon(&part, (Point){1, 0, 0}, cell.low.x - CELL_MARGIN);
        clip_polygon(&part, (Point){0, 1, 0}, cell.low.y - CELL_MARGIN);
        clip_polygon(&part, (Point){-1, 0, 0}, -cell.high.x - CELL_MARGIN);
        clip_polygon(&part, (Point){0, -1, 0}, -cell.high.y - CELL_MARGIN);
        for (int wall = 0; part.count && wall < scene->inner_hulls[outer_hull].wall_count; wall++)
            add_visible_span(seen,
                             (VisibleSpan){scene->inner_hulls[outer_hull].first_wall + wall, -WHOLE, WHOLE, -WHOLE});
    }
    if (!scene->entry_count)
        return true;
    if (!find_near(&scene->segments.bvh, cell, found))
        return false;
    for (size_t i = 0; i < found->count; i++) {
        const Segment *segment = &scene->segments.list.items[found->items[i]];
        if (segment->kind == VOLUME)
            add_visible_span(seen, (VisibleSpan){segment->span, -WHOLE, WHOLE, -WHOLE});
    }
    return true;
}

static const InnerHull *inner_hull_at(const PvsScene *scene, const VisibleSpan *span) {
    return &scene->inner_hulls[scene->strips[span->wall].outer_hull];
}

/* The largest core that rises over the eyes, if it might hide something of another outer hull. Else NULL. */
static const InnerHull *find_blocker(const PvsScene *scene, const VisibleSpan *first, const VisibleSpan *end,
                                     float eye_height) {
    const InnerHull *best = NULL;
    if (inner_hull_at(scene, first) == inner_hull_at(scene, end - 1))
        return NULL;
    for (const VisibleSpan *span = first; span < end; span++) {
        const InnerHull *inner = inner_hull_at(scene, span);
        if (span->to >= WHOLE)
            return NULL;
        if (inner->core_top > eye_height && inner->core_volume > (best ? best->core_volume : 0))
            best = inner;
    }
    return best;
}

/* A building hides the back of its own pavement, porch and wings. */
static void sight_object(const PvsScene *scene, Extent eyes, const VisibleSpan *first, const VisibleSpan *end,
                         SliceMask *mask) {
    const InnerHull *blocker = find_blocker(scene, first, end, (float)(eyes.high.z - mask->frame->origin[2]) + 0.001f);
    SelfOcclusion occlusion;
    blocker = blocker && find_self_occlusion(blocker, eyes, mask, &occlusion) ? blocker : NULL;
    for (int is_taller = !blocker; is_taller < 2; is_taller++) {
        for (const VisibleSpan *next = first; next < end;) {
            bool is_due =
                !blocker || (inner_hull_at(scene, next)->top + mask->margin >= blocker->core_top) == is_taller;
            next = is_due ? mark_entry_columns(scene, eyes, next, end, mask) : next + 1;
        }
        if (blocker && mask->is_seen)
            darken(mask, &occlusion, is_taller ? blocker->core_top : INFINITY);
    }
}

bool list_entries(const PvsScene *scene, const VisibleSpanList *spans, Extent eyes, Entries *entries) {
    for (const VisibleSpan *next = spans->items, *end = next + spans->count; next < end;) {
        const VisibleSpan *first = next;
        if (first->wall >= scene->wall_count) {
            if (!PUSH(*entries, (Entry){.object = scene->object_count + next++->wall - scene->wall_count}))
                return false;
            continue;
        }
        Entry entry = {.object = scene->strips[first->wall].object};
        while (next < end && next->wall < scene->wall_count && scene->strips[next->wall].object == entry.object)
            next++;
        SliceMask mask;
        start_slice_mask(&mask, &scene->frames[entry.object], scene->bounds_margin);
        sight_object(scene, eyes, first, next, &mask);
        if (!mask.is_seen)
            continue;
        choose_corner(&mask, entry.indices);
        if (!PUSH(*entries, entry))
            return false;
    }
    return true;
}

void pvs_sets_copy(const PvsSets *sets, int32_t *objects, int8_t *indices) {
    for (const Entries *entries = sets->cells; entries < sets->cells + sets->cell_count; entries++)
        for (size_t i = 0; i < entries->count; i++, indices += 3) {
            assert(i == 0 || entries->items[i - 1].object < entries->items[i].object);
            *objects++ = entries->items[i].object;
            memcpy(indices, entries->items[i].indices, 3);
        }
}

void pvs_sets_free(PvsSets *sets) {
    for (int32_t i = 0; i < sets->cell_count; i++)
        free(sets->cells[i].items);
    free(sets);
}

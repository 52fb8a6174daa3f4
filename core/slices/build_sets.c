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
        pvs_sets_take(sets, NULL, NULL);
    return are_complete ? sets : NULL;
}

bool add_pieces_in_cell(const PvsScene *scene, Extent cell, Items *found, Glimpses *seen) {
    static const double MARGIN = 0.01;
    if (!find_near(&scene->piece_tree, cell, found))
        return false;
    for (size_t i = 0; i < found->count; i++) {
        int32_t piece = found->items[i];
        Polygon part;
        set_roof(&part, &scene->pieces[piece]);
        clip_polygon(&part, (Point){1, 0, 0}, cell.low.x - MARGIN);
        clip_polygon(&part, (Point){0, 1, 0}, cell.low.y - MARGIN);
        clip_polygon(&part, (Point){-1, 0, 0}, -cell.high.x - MARGIN);
        clip_polygon(&part, (Point){0, -1, 0}, -cell.high.y - MARGIN);
        for (int wall = 0; part.count && wall < scene->shells[piece].wall_count; wall++)
            add_glimpse(seen, (Glimpse){scene->shells[piece].first_wall + wall, -WHOLE, WHOLE, -WHOLE});
    }
    return true;
}

static const Shell *shell_at(const PvsScene *scene, const Glimpse *glimpse) {
    return &scene->shells[scene->strips[glimpse->wall].piece];
}

/* The largest core that rises over the eyes, if it might hide something of another piece. Else NULL. */
static const Shell *find_screen(const PvsScene *scene, const Glimpse *first, const Glimpse *end, float eye_height) {
    const Shell *best = NULL;
    if (shell_at(scene, first) == shell_at(scene, end - 1))
        return NULL;
    for (const Glimpse *glimpse = first; glimpse < end; glimpse++) {
        const Shell *shell = shell_at(scene, glimpse);
        if (glimpse->to >= WHOLE)
            return NULL;
        if (shell->core_top > eye_height && shell->core_volume > (best ? best->core_volume : 0))
            best = shell;
    }
    return best;
}

/* A building hides the back of its own pavement, porch and wings. */
static void sight_object(const PvsScene *scene, Extent eyes, const Glimpse *first, const Glimpse *end,
                         Sighting *sighting) {
    const Shell *screen = find_screen(scene, first, end, (float)(eyes.high.z - sighting->frame->origin[2]) + 0.001f);
    Shade shade;
    screen = screen && find_shade(screen, eyes, sighting, &shade) ? screen : NULL;
    for (int is_taller = !screen; is_taller < 2; is_taller++) {
        for (const Glimpse *next = first; next < end;) {
            bool is_due = !screen || (shell_at(scene, next)->top + sighting->margin >= screen->core_top) == is_taller;
            next = is_due ? follow_inroads(scene, eyes, next, end, sighting) : next + 1;
        }
        if (screen && sighting->is_seen)
            darken(sighting, &shade, is_taller ? screen->core_top : INFINITY);
    }
}

bool list_entries(const PvsScene *scene, const GlimpseList *glimpses, Extent eyes, Entries *entries) {
    for (const Glimpse *next = glimpses->items, *end = next + glimpses->count; next < end;) {
        const Glimpse *first = next;
        Entry entry = {.object = scene->strips[first->wall].object};
        while (next < end && scene->strips[next->wall].object == entry.object)
            next++;
        Sighting sighting;
        start_sighting(&sighting, &scene->frames[entry.object], scene->sway);
        sight_object(scene, eyes, first, next, &sighting);
        if (!sighting.is_seen)
            continue;
        choose_corner(&sighting, entry.indices);
        if (!PUSH(*entries, entry))
            return false;
    }
    return true;
}

void pvs_sets_take(PvsSets *sets, int32_t *objects, int8_t *indices) {
    for (Entries *entries = sets->cells; entries < sets->cells + sets->cell_count; entries++) {
        for (size_t i = 0; objects && i < entries->count; i++, indices += 3) {
            *objects++ = entries->items[i].object;
            memcpy(indices, entries->items[i].indices, 3);
        }
        free(entries->items);
    }
    free(sets);
}

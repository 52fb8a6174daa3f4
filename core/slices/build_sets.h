/* From visible spans of walls to a cell's set, for every method. */
#pragma once

#include "visibility/native_scene.h"
#include "visible_spans.h"

typedef struct {
    int32_t object;
    int8_t indices[3];
} Entry;

typedef LIST(Entry) Entries;

struct PvsSets {
    int32_t cell_count;
    Entries cells[];
};

/* Empty sets, or NULL if memory runs out. */
PvsSets *new_sets(int32_t cell_count);

/* The sets if they are complete. Otherwise it frees them, if there are any, and returns NULL. */
PvsSets *finish_sets(PvsSets *sets, bool are_complete);

/* Both are false if memory runs out. No eye on a cell's border stands for a line that ends inside it, so the outer
 * hulls and volumes that overlap it in plan are seen whole. `found` is scratch memory. */
bool add_outer_hulls_in_cell(const PvsScene *scene, Extent cell, Items *found, VisibleSpans *seen);
bool list_entries(const PvsScene *scene, const VisibleSpanList *visible_spans, Extent eyes, Entries *entries);

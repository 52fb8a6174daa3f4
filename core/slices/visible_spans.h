/* What has been seen of the outer hulls' walls. */
#pragma once

#include "native/common.h"

/* Past either end of any wall, and below any ground. A visible span that is this wide stands for all of its outer hull.
 */
static const float WHOLE = 1e9f;

/* Sight lines pass a wall, or over it, only from `from` to `to` metres along it, and no lower than `lowest`. */
typedef struct {
    int32_t wall;
    float from, to, lowest;
} VisibleSpan;

typedef LIST(VisibleSpan) VisibleSpanList;

/* One visible span a wall, which holds all that were added. */
typedef struct {
    VisibleSpan *of_wall;
    uint64_t *is_seen, *has_seen; /* a bit a wall, and a bit for each word of those */
    size_t count, summary_size;
} VisibleSpans;

/* Both are false if memory runs out. Taking leaves none, and replaces the list with them in order of wall. */
bool prepare_visible_spans(VisibleSpans *visible_spans, int32_t wall_count);
bool take_visible_spans(VisibleSpans *visible_spans, VisibleSpanList *list);

void release_visible_spans(VisibleSpans *visible_spans);

/* NULL if there is none. */
static inline VisibleSpan *visible_span_of(const VisibleSpans *visible_spans, int32_t wall) {
    return visible_spans->is_seen[wall >> 6] >> (wall & 63) & 1 ? &visible_spans->of_wall[wall] : NULL;
}

static inline void add_visible_span(VisibleSpans *visible_spans, VisibleSpan more) {
    assert(more.wall >= 0 && !isnan(more.from) && !isnan(more.to) && !isnan(more.lowest));
    VisibleSpan *known = visible_span_of(visible_spans, more.wall);
    if (known) {
        known->from = more.from < known->from ? more.from : known->from;
        known->to = more.to > known->to ? more.to : known->to;
        known->lowest = more.lowest < known->lowest ? more.lowest : known->lowest;
        return;
    }
    visible_spans->of_wall[more.wall] = more;
    visible_spans->is_seen[more.wall >> 6] |= (uint64_t)1 << (more.wall & 63);
    visible_spans->has_seen[more.wall >> 12] |= (uint64_t)1 << (more.wall >> 6 & 63);
    visible_spans->count++;
}

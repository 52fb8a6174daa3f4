/* What has been seen of the pieces' walls. */
#ifndef PVS_VISIBLE_SPANS_H
#define PVS_VISIBLE_SPANS_H

#include "native/common.h"

/* Past either end of any wall, and below any ground. A glimpse that is this wide stands for all of its piece. */
static const float WHOLE = 1e9f;

/* Sight lines pass a wall, or over it, only from `from` to `to` metres along it, and no lower than `lowest`. */
typedef struct {
    int32_t wall;
    float from, to, lowest;
} Glimpse;

typedef LIST(Glimpse) GlimpseList;

/* One glimpse a wall, which holds all that were added. */
typedef struct {
    Glimpse *of_wall;
    uint64_t *is_seen, *has_seen; /* a bit a wall, and a bit for each word of those */
    size_t count, summary_size;
} Glimpses;

/* Both are false if memory runs out. Taking leaves none, and replaces the list with them in order of wall. */
bool prepare_glimpses(Glimpses *glimpses, int32_t wall_count);
bool take_glimpses(Glimpses *glimpses, GlimpseList *list);

void release_glimpses(Glimpses *glimpses);

/* NULL if there is none. */
static inline Glimpse *glimpse_of(const Glimpses *glimpses, int32_t wall) {
    return glimpses->is_seen[wall >> 6] >> (wall & 63) & 1 ? &glimpses->of_wall[wall] : NULL;
}

static inline void add_glimpse(Glimpses *glimpses, Glimpse more) {
    Glimpse *known = glimpse_of(glimpses, more.wall);
    if (known) {
        known->from = more.from < known->from ? more.from : known->from;
        known->to = more.to > known->to ? more.to : known->to;
        known->lowest = more.lowest < known->lowest ? more.lowest : known->lowest;
        return;
    }
    glimpses->of_wall[more.wall] = more;
    glimpses->is_seen[more.wall >> 6] |= (uint64_t)1 << (more.wall & 63);
    glimpses->has_seen[more.wall >> 12] |= (uint64_t)1 << (more.wall >> 6 & 63);
    glimpses->count++;
}

#endif

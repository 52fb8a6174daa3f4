/* Copies the eyes' horizon into their cell's, ring by ring as the walk passes them. */
#ifndef PVS_HORIZON_RINGS_INL
#define PVS_HORIZON_RINGS_INL

#include "quadrant.inl"

typedef struct {
    float slopes[SIDE_SECTORS]; /* so far */
    int8_t codes[SIDE_SECTORS];
    int next, key; /* the ring that is due, and the key of the queue at which it is */
} Rings;

static inline void await_ring(const View *view, Rings *rings, int ring) {
    rings->next = ring;
    rings->key = ring < RINGS ? test_key(ring_distance(ring) + view->size[0]) : KEYS;
}

static inline void start_rings(View *view, Rings *rings) {
    for (int sector = 0; sector < SIDE_SECTORS; sector++)
        rings->slopes[sector] = OPEN;
    memset(rings->codes, PVS_HORIZON_OPEN, sizeof rings->codes);
    view->raised_sectors = ~0u;
    await_ring(view, rings, 0);
}

/* The lowest ray of a sector, unless that is under `known`. It does not depend on which groups were ready, and so not
 * on anything that is hidden. */
static inline float lowest_ray(const Level *level, int sector, float known) {
    int count = level->rays / GROUP / SIDE_SECTORS, first = sector * count, lowest;
    const float *floors = floors_of(level);
    do {
        lowest = first;
        for (int group = first + 1; group < first + count + (sector == SIDE_SECTORS - 1); group++)
            lowest = floors[group] < floors[lowest] ? group : lowest;
    } while (make_ready(level, lowest) && floors[lowest] > known);
    return floors[lowest] > known ? floors[lowest] : known;
}

/* Writes the ring that is due, and those up to `last` as copies of it. */
static inline void take_rings(View *view, Rings *rings, int last, PvsHorizon *horizon) {
    while (rings->key > view->level_key && view->level.number + 1 < LEVELS)
        enter_level(view, next_level(&view->level));
    for (; view->raised_sectors; view->raised_sectors &= view->raised_sectors - 1) {
        int sector = __builtin_ctz(view->raised_sectors);
        float slope = rings->slopes[sector] = lowest_ray(&view->level, sector, rings->slopes[sector]);
        rings->codes[sector] = (int8_t)slope_code(slope - fabsf(slope) * BOX_CLEARANCE * 1.25f / FIRST_RAYS);
    }
    for (int ring = rings->next; ring <= last; ring++) {
        int8_t *restrict codes = horizon->slopes[ring] + SIDE_SECTORS * view->quadrant;
        for (int sector = 0; sector < SIDE_SECTORS; sector++)
            codes[sector] = rings->codes[sector] < codes[sector] ? rings->codes[sector] : codes[sector];
    }
    await_ring(view, rings, last + 1);
}

#endif

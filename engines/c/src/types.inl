/* ---- Types, and small tools */

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef UPVS_REALLOC
#define UPVS_REALLOC(memory, size) realloc(memory, size)
#define UPVS_FREE(memory) free(memory)
#endif

#ifndef UPVS_WARN
#define UPVS_WARN(message) fprintf(stderr, "%s\n", message)
#endif

#define UPVS_MAX_LENGTH 1e9
#define UPVS_NEW(type, count) ((type *)upvs_zeros(sizeof(type), (size_t)(count)))

enum { UPVS_SIDE = 16, UPVS_SLOTS = UPVS_SIDE * UPVS_SIDE, UPVS_MAX_TILE_KEY = 1 << 26, UPVS_MAX_SLICES = 127 };
enum { UPVS_PLACEMENT_BYTES = 57, UPVS_FRAME_BYTES = 47, UPVS_RUN_BYTES = 9, UPVS_OCCLUDER_BYTES = 6 };
enum { UPVS_MAX_BITS_PER_BYTE = 3000 };
/* Past any of these three, a view draws everything. */
enum { UPVS_MAX_GONE = 64, UPVS_MAX_EYE_SQUARES = 64, UPVS_MAX_VIEW_CELLS = 256 };
enum { UPVS_CACHED_LAYERS = 24, UPVS_PREPARED_CELLS = 2 };

typedef struct {
    uint8_t *at, *end;
    bool failed; /* once it has, it yields zeros */
} UpvsBytes;

typedef struct UpvsSets UpvsSets;

/* Up to 256 cells of one tile. */
typedef struct {
    int32_t x, y, number, first_cell, cell_count, entry_count;
    const uint8_t *outlines, *mask, *runs; /* without outlines, the cells are squares */
    const uint8_t *occluders;              /* from the floor on, or NULL */
    UpvsBytes stream, horizons, casters;   /* the last two may be empty */
    UpvsSets *sets;
    bool failed;
} UpvsLayer;

/* The objects that are bound to the very same placements. It has a link in the list of each of those. */
typedef struct UpvsGroup UpvsGroup;
typedef struct UpvsLink {
    int32_t placement;
    UpvsGroup *group;
    struct UpvsLink *next;
} UpvsLink;
struct UpvsGroup {
    UpvsGroup *next;
    UpvsLink *links;
    int32_t size, object_count, first_object;
};

typedef struct {
    UpvsPlacement baked;
    const uint8_t *frame;
    UpvsLink *groups;
    int32_t full_groups;
    bool declared;
} UpvsRecord;

typedef struct {
    UpvsGroup *group;
    void *user;
    int32_t previous, next; /* in its group, or next among the free ones */
    UpvsBinding binding;
    bool in_use;
} UpvsObject;

struct UpvsCity {
    uint8_t *data;
    UpvsReport *report;
    void *user;
    double cell_size, camera_margin, bounds_margin, compression_margin, world_to_root[12];
    UpvsAxes axes;
    UpvsBytes suns; /* the cones */
    bool rebuilds_sets, has_warned;
    int32_t failures; /* objects that have an id, and did not bind */
    int32_t placement_count, layer_count, cell_count, object_capacity, free_object;
    UpvsRecord *records, **by_id, **by_x;
    int32_t *matches;
    UpvsLayer *layers, *cache[UPVS_CACHED_LAYERS]; /* the last used first */
    UpvsObject *objects;
    UpvsGroup *groups;
    UpvsView *views;
};

/* What to draw of each placement, with a list of those that are drawn at all. */
typedef struct {
    UpvsDraw *draws;
    int32_t *drawn, count;
    bool is_intact; /* no occluder of its cells is gone */
} UpvsSet;

enum { UPVS_SECTORS = 128, UPVS_VIEW_HORIZONS = 8 };

/* In each sector, nothing is seen beyond the distance and under the slope. */
typedef struct {
    bool is_known;
    double floor;
    UpvsBox eyes;
    double distances[UPVS_SECTORS], slopes[UPVS_SECTORS];
} UpvsHorizon;

typedef struct {
    UpvsDraw draw;
    bool queued;
} UpvsShown;

struct UpvsView {
    UpvsCity *city;
    UpvsView *next;
    UpvsSet now, spare;
    UpvsShown *shown;
    int32_t *queue, queued; /* the objects that may have changed */
    int32_t cells[UPVS_MAX_VIEW_CELLS], cell_count;
    bool *casts;                              /* per placement */
    bool has_casters;                         /* or else all cast */
    UpvsHorizon horizons[UPVS_VIEW_HORIZONS]; /* of its cells, unless they are more */
    bool slices, frozen, stale, prepared;
};

static const UpvsDraw UPVS_WHOLE = {true, {0, 0, 0}};
static const UpvsDraw UPVS_HIDDEN = {false, {0, 0, 0}};

static bool upvs_fail(const UpvsCity *city, UpvsError error, const char *format, ...) {
    static const char *const openings[] = {"This is not a bake of Urban PVS", "The bake needs a newer reader",
                                           "The bake is truncated", "The bake is corrupt", "Memory has run out"};
    char message[200];
    size_t length = (size_t)snprintf(message, sizeof message, "%s: ", openings[error]);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message + length, sizeof message - length, format, arguments);
    va_end(arguments);
    if (city->report)
        city->report(city->user, error, message);
    return false;
}

static void *upvs_resized(void *memory, size_t size, size_t count) {
    return count < SIZE_MAX / size ? UPVS_REALLOC(memory, size * (count ? count : 1)) : NULL;
}

static void *upvs_zeros(size_t size, size_t count) {
    void *memory = upvs_resized(NULL, size, count);
    return memory ? memset(memory, 0, size * count) : NULL;
}

/* By its bits, since engines are often built with fast math, under which NaN passes any comparison. */
static bool upvs_is_finite(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    volatile uint64_t exponent = bits >> 52 & 0x7FF;
    return exponent != 0x7FF;
}

static bool upvs_is_within(double value, double least, double greatest) {
    return upvs_is_finite(value) && value >= least && value <= greatest;
}

/* Made from src/ by tools/join_c_reader.py. Make changes there. */
/* Culls a city by a bake of Urban PVS. One file of C99, which also compiles as C++11. README.md shows its use.
 *
 * Copyright (c) 2026 The Urban PVS contributors. SPDX-License-Identifier: MIT
 *
 * Define URBAN_PVS_IMPLEMENTATION before including it in one source file, and there, if you like, UPVS_REALLOC and
 * UPVS_FREE, and UPVS_WARN(message), which is told once if a city culls little and by default prints to stderr. It
 * keeps no global state. A city and its views belong to one thread at a time. */
#ifndef URBAN_PVS_H
#define URBAN_PVS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Loading */

typedef struct UpvsCity UpvsCity;

typedef enum { UPVS_NOT_PVS, UPVS_TOO_NEW, UPVS_TRUNCATED, UPVS_CORRUPT, UPVS_NO_MEMORY } UpvsError;

/* Is told why a file is refused, and later, once, of each layer of a tile that cannot be decoded.
 * It must not call the reader. */
typedef void UpvsReport(void *user, UpvsError error, const char *message);

/* Copies the bytes of a .pvs file and checks them. Returns NULL if it refuses them. `report` may be NULL. */
UpvsCity *upvs_open(const void *data, size_t size, UpvsReport *report, void *user);
/* Also destroys the city's views. */
void upvs_close(UpvsCity *city);

/* ---- Space. City space is the bake's: metres, right-handed, Z up. */

typedef struct {
    double low[3], high[3];
} UpvsBox;

typedef enum { UPVS_BLENDER, UPVS_GLTF, UPVS_UNITY, UPVS_UNREAL } UpvsAxes;

/* Says where the city's root now is. A matrix is three rows of four numbers, the last of each being the translation,
 * or NULL for no change. Until this is called, the engine's world is city space. */
void upvs_set_root(UpvsCity *city, UpvsAxes axes, const double *world_to_root);
/* The box in city space round `count` vertices of three floats, which begin `stride` bytes apart. */
UpvsBox upvs_measure(UpvsAxes axes, const double *object_to_root, const float *vertices, size_t count, size_t stride);

int32_t upvs_cell_count(const UpvsCity *city);
/* The cell that holds a point of city space, or -1. */
int32_t upvs_cell_at(const UpvsCity *city, const double point[3]);
/* The box round a cell, in city space. Cells are numbered from 0. */
UpvsBox upvs_cell_bounds(const UpvsCity *city, int32_t cell);
/* Writes the x and y of a cell's corners in plan, counter-clockwise, and returns their count. */
enum { UPVS_MAX_CORNERS = 255 };
int32_t upvs_cell_outline(const UpvsCity *city, int32_t cell, double corners[UPVS_MAX_CORNERS][2]);

/* ---- Placements: what was baked */

typedef struct {
    char id[17];
    const char *name, *mesh;
    UpvsBox bounds;
    bool is_ground, always_visible, unusable;
    bool hides; /* whether it can be gone */
} UpvsPlacement;

int32_t upvs_placement_count(const UpvsCity *city);
/* NULL if there is none of that index. */
const UpvsPlacement *upvs_placement(const UpvsCity *city, int32_t placement);
/* Whether it is an occluder that the engine lacks. Views then draw what may lie behind it. */
bool upvs_is_gone(const UpvsCity *city, int32_t placement);
/* For an occluder that the engine draws without a bound object, such as ground that became terrain. */
void upvs_declare_present(UpvsCity *city, int32_t placement, bool present);

/* ---- Objects: what the engine has */

typedef enum { UPVS_BOUND, UPVS_MOVED, UPVS_UNKNOWN_ID, UPVS_NO_MATCH } UpvsBinding;

/* Adds an object, which counts as drawn whole until a view reports a change. `id` is its urban_pvs_id, or NULL or "",
 * and `bounds` are from upvs_measure. Returns a small number that stands for it until it is unbound, whether or not it
 * found its placement, or -1 if memory has run out. */
int32_t upvs_bind(UpvsCity *city, const char *id, const UpvsBox *bounds, void *user);
/* Forgets an object. No view reports it again, so show it if it stays in the game. */
void upvs_unbind(UpvsCity *city, int32_t object);
/* Anything but UPVS_BOUND says why the object is always drawn. */
UpvsBinding upvs_binding(const UpvsCity *city, int32_t object);
/* The object's first placement for `rank` 0, and so on, and then -1. Only twins with equal bounds give it several. */
int32_t upvs_bound_to(const UpvsCity *city, int32_t object, int32_t rank);
void *upvs_user(const UpvsCity *city, int32_t object);

/* ---- Views: what a camera draws */

typedef struct UpvsView UpvsView;

typedef struct {
    bool drawn;
    int8_t slices[3]; /* all 0 where it is whole */
} UpvsDraw;

/* Draws everything until it looks. Without `slices` it draws whole objects. Returns NULL if memory has run out. */
UpvsView *upvs_create_view(UpvsCity *city, bool slices);
void upvs_destroy_view(UpvsView *view);
/* Call it every frame. An eye is a box in the engine's world: a camera's position as both corners, or the bounds of a
 * mirror. Several eyes draw the union of their sets, and none draws everything. Returns how many objects now draw
 * otherwise, and points `changed`, unless NULL, at their numbers. They last until the next look or bind. */
int32_t upvs_look(UpvsView *view, const UpvsBox *eyes, int32_t eye_count, const int32_t **changed);
/* As of the last look. Any number that is not a bound object's is drawn whole. */
UpvsDraw upvs_draw(const UpvsView *view, int32_t object);
UpvsDraw upvs_draw_placement(const UpvsView *view, int32_t placement);
/* Whether a triangle of a placement is drawn, given its three corners in city space. */
bool upvs_draws_triangle(const UpvsView *view, int32_t placement, const double corners[9]);
/* For things that move, and the ranges of lamps: whether a box is hidden from an eye of the last look, both in the
 * engine's world. For a sphere, give the box round it. */
bool upvs_hides_box(const UpvsView *view, const double eye[3], const UpvsBox *box);
/* Whether the casters of the last look hold for a sun, given a direction toward it in the engine's world and its
 * angular diameter in radians. Its shadows must be looked up within 1 m, and all objects but the ground must cast. */
bool upvs_has_casters(const UpvsView *view, const double toward_sun[3], double angle);
/* For such a sun: whether its shadow map needs an object. For any other light, all objects cast. */
bool upvs_casts(const UpvsView *view, int32_t object);
/* A frozen view keeps its cells wherever its eyes go. */
void upvs_freeze(UpvsView *view, bool frozen);
/* Returns how many cells the view is in, which is 0 outside, and points `cells` at them. */
int32_t upvs_view_cells(const UpvsView *view, const int32_t **cells);
/* Optional, after a look: decodes about `entries` of the tiles next to the view's cells, so that entering one does not
 * take all its time in one frame. Returns whether more is left. */
bool upvs_prepare(UpvsView *view, int32_t entries);

#ifdef __cplusplus
}
#endif
#endif

#if defined(URBAN_PVS_IMPLEMENTATION) && !defined(URBAN_PVS_IMPLEMENTED)
#define URBAN_PVS_IMPLEMENTED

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

/* ---- Fields */

static uint32_t upvs_u32(const uint8_t *at) {
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static double upvs_f32(const uint8_t *at) {
    uint32_t bits = upvs_u32(at);
    float value;
    memcpy(&value, &bits, sizeof value);
    return (double)value;
}

static double upvs_f64(const uint8_t *at) {
    uint64_t bits = upvs_u32(at) | (uint64_t)upvs_u32(at + 4) << 32;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static size_t upvs_left(const UpvsBytes *bytes) {
    return (size_t)(bytes->end - bytes->at);
}

static uint8_t *upvs_take(UpvsBytes *bytes, size_t size, size_t count) {
    bytes->failed = bytes->failed || count > upvs_left(bytes) / size;
    if (bytes->failed)
        return NULL;
    bytes->at += size * count;
    return bytes->at - size * count;
}

static uint8_t upvs_byte(UpvsBytes *bytes) {
    const uint8_t *at = upvs_take(bytes, 1, 1);
    return at ? *at : (uint8_t)0;
}

static int32_t upvs_varint(UpvsBytes *bytes) {
    uint64_t value = 0;
    for (int shift = 0; shift < 35; shift += 7) {
        uint8_t byte = upvs_byte(bytes);
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80 && value <= INT32_MAX)
            return (int32_t)value;
    }
    bytes->failed = true;
    return 0;
}

/* Moves the text back over its size, to make room for a terminator. */
static const char *upvs_text(UpvsBytes *bytes) {
    size_t size = (size_t)upvs_varint(bytes);
    uint8_t *at = upvs_take(bytes, 1, size);
    if (!at)
        return "";
    memmove(at - 1, at, size);
    *(at + size - 1) = 0;
    return (const char *)at - 1;
}

static bool upvs_has_more(const UpvsBytes *bytes) {
    return !bytes->failed && upvs_left(bytes);
}

static bool upvs_finish(const UpvsCity *city, const UpvsBytes *body, const char *tag) {
    return (!body->failed && !upvs_left(body)) ||
           upvs_fail(city, UPVS_CORRUPT, "its %s section does not fit its fields", tag);
}

static void upvs_fill_crc_table(uint32_t table[256]) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++)
            table[byte] = table[byte] >> 1 ^ (table[byte] & 1 ? 0xEDB88320u : 0);
    }
}

static uint32_t upvs_crc(const uint32_t table[256], uint32_t crc, const uint8_t *at, size_t size) {
    for (crc = ~crc; size; size--)
        crc = crc >> 8 ^ table[(crc ^ *at++) & 0xFF];
    return ~crc;
}

/* ---- Sections */

enum { UPVS_GRID, UPVS_PLAC, UPVS_SLIC, UPVS_NAME, UPVS_CONF, UPVS_NOTE, UPVS_TABLES };
enum { UPVS_HEADER_BYTES = 12, UPVS_FRAMING_BYTES = 12 };
static const char *const UPVS_TAGS[UPVS_TABLES] = {"GRID", "PLAC", "SLIC", "name", "conf", "note"};

static bool upvs_check_header(const UpvsCity *city, const uint8_t *data, size_t size) {
    if (size && memcmp(data, "\x89PVS\r\n\x1A\n", size < 8 ? size : 8))
        return upvs_fail(city, UPVS_NOT_PVS, "it does not begin as a .pvs file does");
    if (size < UPVS_HEADER_BYTES)
        return upvs_fail(city, UPVS_TRUNCATED, "it stops short in its header");
    unsigned long version = upvs_u32(data + 8);
    return version == 1 || upvs_fail(city, version ? UPVS_TOO_NEW : UPVS_CORRUPT, "its format version is %lu", version);
}

static bool upvs_is_tag(const uint8_t *tag) {
    for (int i = 0; i < 4; i++)
        if ((tag[i] | 0x20) < 'a' || (tag[i] | 0x20) > 'z')
            return false;
    return true;
}

static bool upvs_is_layer(const uint8_t *tag) {
    return !memcmp(tag, "TILE", 4) || !memcmp(tag, "layr", 4);
}

/* Checks the sections' sizes and checksums, and counts the layers. */
static bool upvs_check_sections(const UpvsCity *city, size_t size, size_t *layer_count) {
    uint32_t table[256], chain = 0;
    upvs_fill_crc_table(table);
    for (size_t start = UPVS_HEADER_BYTES;;) {
        const uint8_t *tag = city->data + start;
        if (size - start < UPVS_FRAMING_BYTES || upvs_u32(tag + 4) > size - start - UPVS_FRAMING_BYTES)
            return upvs_fail(city, UPVS_TRUNCATED, "it stops short after %zu bytes", size);
        size_t length = upvs_u32(tag + 4);
        const uint8_t *checksum = tag + 8 + length;
        if (upvs_crc(table, 0, tag, 8 + length) != upvs_u32(checksum) || !upvs_is_tag(tag))
            return upvs_fail(city, UPVS_CORRUPT, "the section at byte %zu fails its check", start);
        start += UPVS_FRAMING_BYTES + length;
        if (!memcmp(tag, "DONE", 4)) {
            if (length != 4 || upvs_u32(tag + 8) != chain)
                return upvs_fail(city, UPVS_CORRUPT, "sections are missing, repeated or out of order");
            return start == size || upvs_fail(city, UPVS_CORRUPT, "data follows its end");
        }
        chain = upvs_crc(table, chain, checksum, 4);
        *layer_count += upvs_is_layer(tag);
    }
}

static int32_t upvs_count_bits(unsigned byte) {
    byte = (byte & 0x55) + (byte >> 1 & 0x55);
    byte = (byte & 0x33) + (byte >> 2 & 0x33);
    return (int32_t)((byte & 0x0F) + (byte >> 4));
}

static bool upvs_has_slot(const UpvsLayer *layer, int32_t slot) {
    return layer->mask[slot / 8] >> slot % 8 & 1;
}

static int32_t upvs_cells_before(const UpvsLayer *layer, int32_t slot) {
    int32_t count = slot % 8 ? upvs_count_bits(layer->mask[slot / 8] & ((1u << slot % 8) - 1)) : 0;
    for (int32_t byte = 0; byte < slot / 8; byte++)
        count += upvs_count_bits(layer->mask[byte]);
    return count;
}

/* Returns their count. */
static int32_t upvs_read_outlines(UpvsLayer *layer, UpvsBytes *body) {
    int32_t count = upvs_varint(body);
    layer->outlines = count ? body->at : NULL;
    for (int32_t cell = 0; cell < count && !body->failed; cell++) {
        size_t corner_count = upvs_byte(body);
        const uint8_t *corners = upvs_take(body, 8, corner_count);
        body->failed = body->failed || corner_count < 3;
        for (size_t i = 0; i < 2 * corner_count && !body->failed; i++)
            body->failed = !upvs_is_within(upvs_f32(corners + 4 * i), 0, UPVS_SIDE);
    }
    return count;
}

static bool upvs_read_layer(UpvsCity *city, UpvsBytes body, bool is_first) {
    UpvsLayer *layer = &city->layers[city->layer_count++];
    const uint8_t *key = upvs_take(&body, 4, 2);
    layer->number = is_first ? 0 : upvs_varint(&body);
    int32_t outline_count = is_first ? 0 : upvs_read_outlines(layer, &body);
    layer->mask = upvs_take(&body, 1, UPVS_SLOTS / 8);
    size_t run_count = (size_t)upvs_varint(&body);
    layer->runs = upvs_take(&body, UPVS_RUN_BYTES, run_count);
    layer->entry_count = upvs_varint(&body);
    if (body.failed || is_first != !layer->number ||
        (outline_count && outline_count != upvs_cells_before(layer, UPVS_SLOTS)))
        return upvs_fail(city, UPVS_CORRUPT, "a %s section is too short or has impossible cells",
                         is_first ? "TILE" : "layr");
    layer->stream = body;
    layer->x = (int32_t)upvs_u32(key);
    layer->y = (int32_t)upvs_u32(key + 4);
    layer->cell_count = upvs_cells_before(layer, UPVS_SLOTS);
    int64_t covered = 0;
    bool possible = true;
    for (const uint8_t *run = layer->runs; run_count--; run += UPVS_RUN_BYTES) {
        double bottom = upvs_f32(run + 1), top = upvs_f32(run + 5);
        possible = possible && upvs_is_finite(bottom) && upvs_is_finite(top) && bottom <= top;
        covered += run[0] + 1;
    }
    return (possible && covered == layer->cell_count) || upvs_fail(city, UPVS_CORRUPT, "a tile has impossible heights");
}

static bool upvs_sort_sections(UpvsCity *city, UpvsBytes tables[UPVS_TABLES]) {
    for (uint8_t *tag = city->data + UPVS_HEADER_BYTES; memcmp(tag, "DONE", 4);) {
        UpvsBytes body = {tag + 8, tag + 8 + upvs_u32(tag + 4), false};
        int table = 0;
        while (table < UPVS_TABLES && memcmp(tag, UPVS_TAGS[table], 4))
            table++;
        if (table < UPVS_TABLES) {
            if (tables[table].at)
                return upvs_fail(city, UPVS_CORRUPT, "it has two %s sections", UPVS_TAGS[table]);
            tables[table] = body;
        } else if (upvs_is_layer(tag)) {
            if (!upvs_read_layer(city, body, tag[0] == 'T'))
                return false;
        } else if (!memcmp(tag, "VIRT", 4)) {
            if (city->rebuilds_sets || upvs_left(&body))
                return upvs_fail(city, UPVS_CORRUPT, "its VIRT section is repeated or not empty");
            city->rebuilds_sets = true;
        } else if (tag[0] < 'a') {
            return upvs_fail(city, UPVS_TOO_NEW, "it has a %.4s section", (const char *)tag);
        }
        tag = body.end + 4;
    }
    for (int table = 0; table < UPVS_TABLES; table++)
        if (!tables[table].at)
            return upvs_fail(city, UPVS_CORRUPT, "it has no %s section", UPVS_TAGS[table]);
    return true;
}

static int upvs_compare_layers(const void *first, const void *second) {
    const UpvsLayer *a = (const UpvsLayer *)first, *b = (const UpvsLayer *)second;
    int64_t order = a->y != b->y ? (int64_t)a->y - b->y : a->x != b->x ? (int64_t)a->x - b->x : a->number - b->number;
    return (order > 0) - (order < 0);
}

static bool upvs_number_cells(UpvsCity *city) {
    qsort(city->layers, (size_t)city->layer_count, sizeof(UpvsLayer), upvs_compare_layers);
    for (UpvsLayer *layer = city->layers; layer < city->layers + city->layer_count; layer++) {
        if (llabs(layer->x) > UPVS_MAX_TILE_KEY || llabs(layer->y) > UPVS_MAX_TILE_KEY ||
            (layer > city->layers && !upvs_compare_layers(layer - 1, layer)))
            return upvs_fail(city, UPVS_CORRUPT, "the tile (%d, %d) is repeated or out of range", layer->x, layer->y);
        layer->first_cell = city->cell_count;
        city->cell_count += layer->cell_count;
    }
    return true;
}

static bool upvs_read_occluders(const UpvsCity *city, UpvsLayer *layer, UpvsBytes *body) {
    const uint8_t *floor_height = upvs_take(body, 4, 1);
    if (!floor_height || layer->occluders || !upvs_is_finite(upvs_f32(floor_height)))
        return upvs_fail(city, UPVS_CORRUPT, "the tile (%d, %d) has impossible virtual occluders", layer->x, layer->y);
    layer->occluders = floor_height;
    for (int32_t cell = 0; cell < layer->cell_count; cell++)
        upvs_take(body, UPVS_OCCLUDER_BYTES, upvs_byte(body));
    return upvs_finish(city, body, "occl");
}

static bool upvs_read_suns(UpvsCity *city, UpvsBytes *body) {
    upvs_take(body, 4, 1);
    size_t count = (size_t)upvs_varint(body);
    UpvsBytes cones = {upvs_take(body, 16, count), body->end, false};
    for (size_t i = 0; i < 4 * count && !body->failed; i++)
        body->failed = !upvs_is_finite(upvs_f32(cones.at + 4 * i));
    body->failed = body->failed || city->suns.at;
    city->suns = cones;
    return upvs_finish(city, body, "suns");
}

/* The sections that belong to a layer, and the suns. */
static bool upvs_read_extras(UpvsCity *city) {
    for (uint8_t *tag = city->data + UPVS_HEADER_BYTES; memcmp(tag, "DONE", 4);
         tag += UPVS_FRAMING_BYTES + upvs_u32(tag + 4)) {
        UpvsBytes body = {tag + 8, tag + 8 + upvs_u32(tag + 4), false};
        if (!memcmp(tag, "suns", 4) && !upvs_read_suns(city, &body))
            return false;
        if (memcmp(tag, "occl", 4) && memcmp(tag, "hrzn", 4) && memcmp(tag, "cast", 4))
            continue;
        const uint8_t *tile = upvs_take(&body, 4, 2);
        UpvsLayer key, *layer = NULL;
        key.number = upvs_varint(&body);
        if (!body.failed) {
            key.x = (int32_t)upvs_u32(tile);
            key.y = (int32_t)upvs_u32(tile + 4);
            layer =
                (UpvsLayer *)bsearch(&key, city->layers, (size_t)city->layer_count, sizeof key, upvs_compare_layers);
        }
        UpvsBytes *own = !layer || tag[0] == 'o' ? NULL : tag[0] == 'h' ? &layer->horizons : &layer->casters;
        if (!layer || (own && own->at))
            return upvs_fail(city, UPVS_CORRUPT, "a %.4s section is repeated, or of no layer", (const char *)tag);
        if (own)
            *own = body;
        else if (!upvs_read_occluders(city, layer, &body))
            return false;
    }
    return true;
}

static bool upvs_read_settings(UpvsCity *city, UpvsBytes *grid, UpvsBytes *conf) {
    const uint8_t *size = upvs_take(grid, 8, 1);
    if (!upvs_finish(city, grid, "GRID"))
        return false;
    city->cell_size = upvs_f64(size);
    double camera_margin = 0, bounds_margin = 0;
    while (upvs_has_more(conf)) {
        const char *name = upvs_text(conf);
        uint8_t kind = upvs_byte(conf);
        const uint8_t *number = kind == 0 ? upvs_take(conf, 8, 1) : NULL;
        if (kind == 1)
            upvs_text(conf);
        conf->failed = conf->failed || kind > 1;
        if (!strcmp(name, "camera_margin"))
            camera_margin = number ? upvs_f64(number) : -1;
        if (!strcmp(name, "bounds_margin"))
            bounds_margin = number ? upvs_f64(number) : -1;
        if (!strcmp(name, "compression_margin"))
            city->compression_margin = number ? upvs_f64(number) : -1;
    }
    if (!upvs_is_within(city->cell_size, 0.01, 1000) || !upvs_is_within(camera_margin, 0, UPVS_MAX_LENGTH) ||
        !upvs_is_within(bounds_margin, 0, UPVS_MAX_LENGTH) ||
        !upvs_is_within(city->compression_margin, 0, UPVS_MAX_LENGTH))
        return upvs_fail(city, UPVS_CORRUPT, "its cell size or a margin is impossible");
    city->camera_margin = camera_margin;
    city->bounds_margin = bounds_margin;
    return upvs_finish(city, conf, "conf");
}

static bool upvs_read_placement(UpvsPlacement *placement, const uint8_t *at, UpvsBytes *names) {
    for (int digit = 0; digit < 16; digit++)
        placement->id[digit] = "0123456789abcdef"[at[digit / 2] >> (digit % 2 ? 0 : 4) & 15];
    placement->is_ground = (at[8] & 1) != 0;
    placement->always_visible = (at[8] & 2) != 0;
    placement->hides = true;
    placement->name = upvs_text(names);
    placement->mesh = upvs_text(names);
    upvs_text(names);
    for (int axis = 0; axis < 3; axis++) {
        double low = placement->bounds.low[axis] = upvs_f64(at + 9 + 8 * axis);
        double high = placement->bounds.high[axis] = upvs_f64(at + 33 + 8 * axis);
        if (!upvs_is_within(low, -UPVS_MAX_LENGTH, UPVS_MAX_LENGTH) || !upvs_is_within(high, low, UPVS_MAX_LENGTH))
            return false;
    }
    return true;
}

/* Where a frame's fields begin, after its origin. */
enum { UPVS_COS = 24, UPVS_SIN = 28, UPVS_SIZE = 32, UPVS_COUNT = 44 };

static bool upvs_is_frame(const uint8_t *frame) {
    for (int axis = 0; axis < 3; axis++) {
        if (!upvs_is_within(upvs_f64(frame + 8 * axis), -UPVS_MAX_LENGTH, UPVS_MAX_LENGTH) ||
            !upvs_is_within(upvs_f32(frame + UPVS_SIZE + 4 * axis), 1e-300, UPVS_MAX_LENGTH) ||
            frame[UPVS_COUNT + axis] < 1 || frame[UPVS_COUNT + axis] > UPVS_MAX_SLICES)
            return false;
    }
    double cosine = upvs_f32(frame + UPVS_COS), sine = upvs_f32(frame + UPVS_SIN);
    return upvs_is_within(cosine * cosine + sine * sine, 0.998, 1.002);
}

static int upvs_compare_ids(const void *a, const void *b) {
    return strcmp((*(UpvsRecord *const *)a)->baked.id, (*(UpvsRecord *const *)b)->baked.id);
}

static int upvs_compare_x(const void *a, const void *b) {
    double first = (*(UpvsRecord *const *)a)->baked.bounds.low[0];
    double second = (*(UpvsRecord *const *)b)->baked.bounds.low[0];
    return (first > second) - (first < second);
}

static bool upvs_read_placements(UpvsCity *city, UpvsBytes *table, UpvsBytes *frames, UpvsBytes *names) {
    city->placement_count = upvs_varint(table);
    size_t count = (size_t)city->placement_count;
    const uint8_t *first_placement = upvs_take(table, UPVS_PLACEMENT_BYTES, count);
    const uint8_t *first_frame = upvs_take(frames, UPVS_FRAME_BYTES, count);
    if (!upvs_finish(city, table, "PLAC") || !upvs_finish(city, frames, "SLIC"))
        return false;
    city->records = UPVS_NEW(UpvsRecord, count);
    city->by_id = UPVS_NEW(UpvsRecord *, count);
    city->by_x = UPVS_NEW(UpvsRecord *, count);
    city->matches = UPVS_NEW(int32_t, count);
    if (!city->records || !city->by_id || !city->by_x || !city->matches)
        return upvs_fail(city, UPVS_NO_MEMORY, "the bake has %zu objects", count);
    for (size_t i = 0; i < count; i++) {
        UpvsRecord *record = city->by_id[i] = city->by_x[i] = &city->records[i];
        record->frame = first_frame + i * UPVS_FRAME_BYTES;
        if (!upvs_read_placement(&record->baked, first_placement + i * UPVS_PLACEMENT_BYTES, names) ||
            !upvs_is_frame(record->frame))
            return upvs_fail(city, UPVS_CORRUPT, "the object %s has impossible bounds or slices", record->baked.id);
    }
    qsort(city->by_x, count, sizeof(UpvsRecord *), upvs_compare_x);
    qsort(city->by_id, count, sizeof(UpvsRecord *), upvs_compare_ids);
    for (size_t i = 1; i < count; i++)
        if (!upvs_compare_ids(&city->by_id[i - 1], &city->by_id[i]))
            return upvs_fail(city, UPVS_CORRUPT, "two objects have the id %s", city->by_id[i]->baked.id);
    return upvs_finish(city, names, "name");
}

static bool upvs_read_notes(UpvsCity *city, UpvsBytes *notes) {
    while (upvs_has_more(notes)) {
        int32_t index = upvs_varint(notes);
        if (index >= city->placement_count)
            return upvs_fail(city, UPVS_CORRUPT, "a note is about an object that it does not have");
        UpvsPlacement *placement = &city->records[index].baked;
        const char *kind = upvs_text(notes);
        placement->unusable = placement->unusable || !strcmp(kind, "unusable");
        placement->hides = placement->hides && !placement->unusable && strcmp(kind, "hides_nothing");
        upvs_text(notes);
    }
    return upvs_finish(city, notes, "note");
}

static bool upvs_load(UpvsCity *city, const uint8_t *data, size_t size) {
    if (!upvs_check_header(city, data, size))
        return false;
    city->data = UPVS_NEW(uint8_t, size);
    if (!city->data)
        return upvs_fail(city, UPVS_NO_MEMORY, "the bake has %zu bytes", size);
    memcpy(city->data, data, size);
    size_t layer_count = 0;
    if (!upvs_check_sections(city, size, &layer_count))
        return false;
    city->layers = layer_count <= INT32_MAX / UPVS_SLOTS ? UPVS_NEW(UpvsLayer, layer_count) : NULL;
    if (!city->layers)
        return upvs_fail(city, UPVS_NO_MEMORY, "the bake has %zu layers", layer_count);
    UpvsBytes tables[UPVS_TABLES];
    memset(tables, 0, sizeof tables);
    return upvs_sort_sections(city, tables) && upvs_number_cells(city) && upvs_read_extras(city) &&
           upvs_read_settings(city, &tables[UPVS_GRID], &tables[UPVS_CONF]) &&
           upvs_read_placements(city, &tables[UPVS_PLAC], &tables[UPVS_SLIC], &tables[UPVS_NAME]) &&
           upvs_read_notes(city, &tables[UPVS_NOTE]);
}

UpvsCity *upvs_open(const void *data, size_t size, UpvsReport *report, void *user) {
    UpvsCity *city = UPVS_NEW(UpvsCity, 1);
    if (!city) {
        if (report)
            report(user, UPVS_NO_MEMORY, "Memory has run out");
        return NULL;
    }
    city->report = report;
    city->user = user;
    city->free_object = -1;
    upvs_set_root(city, UPVS_BLENDER, NULL);
    if (upvs_load(city, (const uint8_t *)data, size))
        return city;
    upvs_close(city);
    return NULL;
}

/* ---- The stream of a layer, under the names that docs/format.md uses */

typedef struct {
    int16_t lean; /* the chance, less one half, so that all zero is a new context */
    uint16_t seen;
} UpvsContext;

typedef struct {
    UpvsContext longer[30], digit[30];
} UpvsNumber;

/* It has an empty border, so that every pixel has all its neighbours. */
enum { UPVS_STRIDE = UPVS_SIDE + 2 };
typedef struct {
    UpvsDraw pixels[UPVS_STRIDE * (UPVS_SIDE + 1)];
    bool marked[UPVS_SIDE + 1];
} UpvsPicture;
static const int UPVS_NEIGHBOURS[4] = {-1, -UPVS_STRIDE, -UPVS_STRIDE + 1, -UPVS_STRIDE - 1};

typedef struct {
    int32_t placement, earlier; /* the cell's entry before this one, or -1 */
    UpvsDraw draw;
} UpvsEntry;

/* A layer's sets as far as they are decoded, and what it takes to go on. */
struct UpvsSets {
    UpvsEntry *entries;
    int32_t entry_count, last_entry[UPVS_SLOTS];
    bool complete;
    UpvsBytes stream;
    uint32_t range, value;
    int32_t limit, placement;
    UpvsPicture previous;
    UpvsDraw last;
    UpvsNumber limits, gap, depth[3], step[3];
    UpvsContext row[16], visible[64], repeat[2][81], partly[2], full[7][9], negative[2][2][3], equal[3][2], greater[3];
};

static bool upvs_same(UpvsDraw a, UpvsDraw b) {
    return !memcmp(&a, &b, sizeof a);
}

static bool upvs_bit(UpvsSets *sets, UpvsContext *context) {
    uint32_t chance = (uint32_t)(16384 + context->lean), divisor = context->seen + 2u;
    uint32_t split = (sets->range >> 15) * chance;
    bool result = sets->value >= split;
    sets->value -= result ? split : 0;
    sets->range = result ? sets->range - split : split;
    uint32_t room = result ? chance : 32768 - chance;
    int step = (int)(divisor == 64 ? room / 64 : room / divisor); /* mostly a shift */
    context->lean = (int16_t)(context->lean + (result ? -step : step));
    context->seen = (uint16_t)(context->seen + (divisor < 64));
    for (; sets->range < 1u << 23; sets->range <<= 8)
        sets->value = sets->value << 8 | upvs_byte(&sets->stream);
    return result;
}

static int64_t upvs_number(UpvsSets *sets, UpvsNumber *number) {
    int digits = 0;
    while (digits < 30 && upvs_bit(sets, &number->longer[digits]))
        digits++;
    int64_t result = 1;
    while (digits--)
        result = 2 * result + upvs_bit(sets, &number->digit[digits]);
    return result;
}

static int upvs_kind(const UpvsSets *sets, int index) {
    return !index ? 0 : abs(index) == sets->limit ? 1 : 2;
}

static int64_t upvs_magnitude(UpvsSets *sets, int axis, int guess, bool negative, bool changed) {
    if (!guess || negative != (guess < 0))
        return sets->limit - upvs_number(sets, &sets->depth[axis]);
    if (upvs_bit(sets, &sets->equal[axis][changed]))
        return abs(guess);
    int sign = upvs_bit(sets, &sets->greater[axis]) ? 1 : -1;
    return abs(guess) + sign * upvs_number(sets, &sets->step[axis]);
}

static UpvsDraw upvs_new_indices(UpvsSets *sets, UpvsDraw first, UpvsDraw second) {
    UpvsDraw result = UPVS_WHOLE;
    bool changed = false;
    for (int axis = 0, path = 0; axis < 3; axis++) {
        int a = first.slices[axis], b = second.slices[axis];
        bool full = upvs_bit(sets, &sets->full[path][3 * upvs_kind(sets, a) + upvs_kind(sets, b)]);
        int guess = full || upvs_kind(sets, a) == 2 ? a : upvs_kind(sets, b) == 2 ? b : 0; /* `near` is a macro */
        bool negative = axis < 2 && upvs_bit(sets, &sets->negative[axis][full][!guess ? 0 : guess > 0 ? 1 : 2]);
        int64_t magnitude = full ? sets->limit : upvs_magnitude(sets, axis, guess, negative, changed);
        if (magnitude < 1 || magnitude > sets->limit) {
            sets->stream.failed = true;
            return UPVS_WHOLE;
        }
        result.slices[axis] = (int8_t)(negative ? -magnitude : magnitude);
        changed = changed || result.slices[axis] != a;
        path = 2 * path + 1 + full;
    }
    return result;
}

static UpvsDraw upvs_indices(UpvsSets *sets, const UpvsDraw *pixel) {
    UpvsDraw first = UPVS_HIDDEN, second = UPVS_HIDDEN;
    int pattern = 0;
    for (int i = 0; i < 4; i++) {
        UpvsDraw neighbour = pixel[UPVS_NEIGHBOURS[i]];
        first = first.drawn ? first : neighbour;
        int likeness = !neighbour.drawn ? 0 : upvs_same(neighbour, first) ? 1 : 2;
        second = likeness == 2 && !second.drawn ? neighbour : second;
        pattern = 3 * pattern + likeness;
    }
    first = first.drawn ? first : sets->last;
    if (first.drawn && upvs_bit(sets, &sets->repeat[0][pattern]))
        return first;
    if (second.drawn && upvs_bit(sets, &sets->repeat[1][pattern]))
        return second;
    return upvs_bit(sets, &sets->partly[first.slices[2] > 0]) ? upvs_new_indices(sets, first, second) : UPVS_WHOLE;
}

static bool upvs_add_entry(const UpvsCity *city, const UpvsLayer *layer, int32_t slot, UpvsDraw draw) {
    UpvsSets *sets = layer->sets;
    for (int axis = 0; axis < 3; axis++)
        if (abs(draw.slices[axis]) > city->records[sets->placement].frame[UPVS_COUNT + axis])
            return false;
    if (sets->entry_count == layer->entry_count)
        return false;
    UpvsEntry entry = {sets->placement, sets->last_entry[slot], draw};
    sets->last_entry[slot] = sets->entry_count;
    sets->entries[sets->entry_count++] = entry;
    return true;
}

/* Returns whether it was valid. */
static bool upvs_decode_picture(const UpvsCity *city, const UpvsLayer *layer) {
    UpvsSets *sets = layer->sets;
    int64_t placement = sets->placement + upvs_number(sets, &sets->gap);
    if (placement >= city->placement_count)
        return false;
    sets->placement = (int32_t)placement;
    UpvsPicture picture;
    memset(&picture, 0, sizeof picture);
    bool any = false;
    for (int row = 1; row <= UPVS_SIDE; row++) {
        const bool *previous = &sets->previous.marked[row];
        int context = picture.marked[row - 1] + 2 * any + 4 * previous[0] + 8 * previous[-1];
        picture.marked[row] = upvs_bit(sets, &sets->row[context]);
        any = any || picture.marked[row];
    }
    for (int row = 0; row < UPVS_SIDE; row++) {
        bool any_filled = false;
        for (int column = 0; column < UPVS_SIDE && picture.marked[row + 1]; column++) {
            int place = (row + 1) * UPVS_STRIDE + column + 1, slot = row * UPVS_SIDE + column;
            if (!upvs_has_slot(layer, slot))
                continue;
            UpvsDraw *pixel = &picture.pixels[place];
            int context = 16 * sets->previous.pixels[place].drawn + 32 * any_filled;
            for (int i = 0; i < 4; i++)
                context += pixel[UPVS_NEIGHBOURS[i]].drawn << i;
            if (!upvs_bit(sets, &sets->visible[context]))
                continue;
            any_filled = true;
            sets->last = *pixel = upvs_indices(sets, pixel);
            if (!upvs_add_entry(city, layer, slot, *pixel))
                return false;
        }
    }
    sets->previous = picture;
    return !sets->stream.failed;
}

static void upvs_drop_sets(UpvsLayer *layer) {
    if (layer && layer->sets) {
        UPVS_FREE(layer->sets->entries);
        UPVS_FREE(layer->sets);
        layer->sets = NULL;
    }
}

static bool upvs_give_up(const UpvsCity *city, UpvsLayer *layer, UpvsError error) {
    upvs_drop_sets(layer);
    layer->failed = true;
    return upvs_fail(city, error, "layer %d of the tile (%d, %d) cannot be decoded, so its cells draw everything",
                     layer->number, layer->x, layer->y);
}

static bool upvs_start_decoding(const UpvsCity *city, UpvsLayer *layer) {
    if (layer->entry_count > (int64_t)layer->cell_count * city->placement_count ||
        (size_t)(layer->entry_count / UPVS_MAX_BITS_PER_BYTE) > upvs_left(&layer->stream))
        return upvs_give_up(city, layer, UPVS_CORRUPT);
    UpvsSets *sets = layer->sets = UPVS_NEW(UpvsSets, 1);
    if (sets)
        sets->entries = (UpvsEntry *)upvs_resized(NULL, sizeof(UpvsEntry), (size_t)layer->entry_count);
    if (!sets || !sets->entries)
        return upvs_give_up(city, layer, UPVS_NO_MEMORY);
    memset(sets->last_entry, -1, sizeof sets->last_entry);
    sets->stream = layer->stream;
    sets->placement = -1;
    sets->range = INT32_MAX;
    for (int byte = 0; byte < 4; byte++)
        sets->value = sets->value << 8 | upvs_byte(&sets->stream);
    if (sets->value >= sets->range)
        return upvs_give_up(city, layer, UPVS_CORRUPT);
    sets->limit = (int32_t)upvs_number(sets, &sets->limits);
    return sets->limit <= UPVS_MAX_SLICES || upvs_give_up(city, layer, UPVS_CORRUPT);
}

static void upvs_keep_in_cache(UpvsCity *city, UpvsLayer *layer) {
    int place = 0;
    while (place < UPVS_CACHED_LAYERS - 1 && city->cache[place] != layer)
        place++;
    if (city->cache[place] != layer)
        upvs_drop_sets(city->cache[place]);
    for (; place > 0; place--)
        city->cache[place] = city->cache[place - 1];
    city->cache[0] = layer;
}

/* Goes on for about `entries`. Returns whether the layer's sets are then complete. */
static bool upvs_decode(UpvsCity *city, UpvsLayer *layer, int32_t entries) {
    if (layer->failed)
        return false;
    upvs_keep_in_cache(city, layer);
    if (!layer->sets && !upvs_start_decoding(city, layer))
        return false;
    UpvsSets *sets = layer->sets;
    for (int32_t before = sets->entry_count; sets->entry_count < layer->entry_count;) {
        if (sets->entry_count - before >= entries)
            return false;
        if (!upvs_decode_picture(city, layer))
            return upvs_give_up(city, layer, UPVS_CORRUPT);
    }
    sets->complete = !sets->stream.failed && !upvs_left(&sets->stream) && !sets->value;
    return sets->complete || upvs_give_up(city, layer, UPVS_CORRUPT);
}

/* ---- Where the cells are. Nothing else knows their shape. */

/* Within 32 bits, or else far from all tiles. The division may round across a border, and the products decide. */
static int64_t upvs_square(const UpvsCity *city, double coordinate) {
    if (!upvs_is_within(coordinate, -1e15, 1e15))
        return INT32_MAX;
    double size = city->cell_size, square = floor(coordinate / size);
    square += (coordinate >= (square + 1) * size) - (coordinate < square * size);
    return fabs(square) < INT32_MAX ? (int64_t)square : INT32_MAX;
}

static int32_t upvs_tile_of(int64_t square) {
    return (int32_t)((square - (square & (UPVS_SIDE - 1))) / UPVS_SIDE);
}

/* The tile's first layer whose number is at least this, or NULL. */
static UpvsLayer *upvs_layer_from(const UpvsCity *city, int32_t x, int32_t y, int64_t number) {
    int32_t first = 0;
    for (int32_t end = city->layer_count; first < end;) {
        int32_t middle = first + (end - first) / 2;
        const UpvsLayer *layer = &city->layers[middle];
        if (layer->y != y ? layer->y < y : layer->x != x ? layer->x < x : layer->number < number)
            first = middle + 1;
        else
            end = middle;
    }
    UpvsLayer *layer = &city->layers[first];
    return first < city->layer_count && layer->x == x && layer->y == y ? layer : NULL;
}

static UpvsLayer *upvs_layer_of(const UpvsCity *city, int32_t cell, int32_t *slot) {
    int32_t first = 0;
    for (int32_t end = city->layer_count; end - first > 1;) {
        int32_t middle = first + (end - first) / 2;
        *(city->layers[middle].first_cell <= cell ? &first : &end) = middle;
    }
    UpvsLayer *layer = &city->layers[first];
    *slot = -1;
    for (int32_t rank = cell - layer->first_cell; rank >= 0;)
        rank -= upvs_has_slot(layer, ++*slot);
    return layer;
}

static const uint8_t *upvs_run_of(const UpvsLayer *layer, int32_t rank) {
    const uint8_t *run = layer->runs;
    for (; rank > run[0]; run += UPVS_RUN_BYTES)
        rank -= run[0] + 1;
    return run;
}

static bool upvs_holds_height(const UpvsLayer *layer, int32_t rank, double z) {
    const uint8_t *run = upvs_run_of(layer, rank);
    return upvs_is_within(z, upvs_f32(run + 1), upvs_f32(run + 5));
}

/* An outline is its count of corners, and then those, in squares from the tile's own corner. */
static const uint8_t *upvs_skip_outlines(const uint8_t *outline, int32_t count) {
    while (count--)
        outline += 1 + 8 * outline[0];
    return outline;
}

static bool upvs_outline_holds(const uint8_t *outline, double u, double v) {
    const uint8_t *end = upvs_skip_outlines(outline, 1);
    double last_u = upvs_f32(end - 8), last_v = upvs_f32(end - 4);
    int sides = 0; /* of the point, on which some corner lies: an outline without area holds no more than that */
    for (const uint8_t *corner = outline + 1; corner < end; corner += 8) {
        double next_u = upvs_f32(corner), next_v = upvs_f32(corner + 4);
        if ((next_u - last_u) * (v - last_v) < (next_v - last_v) * (u - last_u))
            return false;
        sides |= (next_u <= u) | (next_u >= u) << 1 | (next_v <= v) << 2 | (next_v >= v) << 3;
        last_u = next_u;
        last_v = next_v;
    }
    return sides == 15;
}

static double upvs_in_tile(double squares, int32_t tile) {
    return fmin(fmax(squares - (double)tile * UPVS_SIDE, 0), UPVS_SIDE);
}

int32_t upvs_cell_at(const UpvsCity *city, const double point[3]) {
    int64_t column = upvs_square(city, point[0]), row = upvs_square(city, point[1]);
    int32_t x = upvs_tile_of(column), y = upvs_tile_of(row);
    int32_t slot = (int32_t)((row & (UPVS_SIDE - 1)) * UPVS_SIDE + (column & (UPVS_SIDE - 1)));
    const UpvsLayer *layer = upvs_layer_from(city, x, y, 0), *end = city->layers + city->layer_count;
    for (; layer && layer < end && layer->x == x && layer->y == y; layer++) {
        const uint8_t *outline = layer->outlines;
        if (!outline) {
            int32_t rank = upvs_cells_before(layer, slot);
            if (upvs_has_slot(layer, slot) && upvs_holds_height(layer, rank, point[2]))
                return layer->first_cell + rank;
            continue;
        }
        double u = upvs_in_tile(point[0] / city->cell_size, x), v = upvs_in_tile(point[1] / city->cell_size, y);
        for (int32_t rank = 0; rank < layer->cell_count; rank++, outline = upvs_skip_outlines(outline, 1))
            if (upvs_holds_height(layer, rank, point[2]) && upvs_outline_holds(outline, u, v))
                return layer->first_cell + rank;
    }
    return -1;
}

/* The cell that holds all of a square between two heights, or -1. */
static int32_t upvs_cell_over(const UpvsCity *city, int64_t x, int64_t y, double bottom, double top) {
    double point[3] = {((double)x + 0.5) * city->cell_size, ((double)y + 0.5) * city->cell_size, bottom};
    int32_t cell = upvs_cell_at(city, point), slot;
    point[2] = top;
    if (cell < 0 || cell != upvs_cell_at(city, point))
        return -1;
    const UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    for (int corner = 0; layer->outlines && corner < 4; corner++) {
        double u = upvs_in_tile((double)(x + corner % 2), layer->x),
               v = upvs_in_tile((double)(y + corner / 2), layer->y);
        if (!upvs_outline_holds(upvs_skip_outlines(layer->outlines, cell - layer->first_cell), u, v))
            return -1;
    }
    return cell;
}

/* Finds the cells that together hold a point or a box, and returns their count, or 0 if some of it is outside. */
static int32_t upvs_find_cells(const UpvsCity *city, const UpvsBox *box, int32_t cells[UPVS_MAX_EYE_SQUARES]) {
    if (!memcmp(box->low, box->high, sizeof box->low))
        return (cells[0] = upvs_cell_at(city, box->low)) >= 0;
    int64_t left = upvs_square(city, box->low[0]), right = upvs_square(city, box->high[0]);
    int64_t front = upvs_square(city, box->low[1]), back = upvs_square(city, box->high[1]);
    int32_t count = 0;
    for (int64_t x = left; x <= right && front <= back; x++)
        for (int64_t y = front; y <= back; y++)
            if (count == UPVS_MAX_EYE_SQUARES ||
                (cells[count++] = upvs_cell_over(city, x, y, box->low[2], box->high[2])) < 0)
                return 0;
    return count;
}

static bool upvs_awaits_decoding(const UpvsLayer *layer, int64_t number) {
    return layer && layer->number == number && !layer->failed && !(layer->sets && layer->sets->complete);
}

/* A layer of some tiles that is not yet decoded, or NULL. Also NULL if they have more than the cache can keep. */
static UpvsLayer *upvs_any_layer(const UpvsCity *city, int32_t left, int32_t front, int32_t right, int32_t back) {
    UpvsLayer *found = NULL, *end = city->layers + city->layer_count;
    int count = 0;
    for (int32_t y = front; y <= back; y++) {
        for (int32_t x = left; x <= right; x++) {
            UpvsLayer *layer = upvs_layer_from(city, x, y, 0);
            for (; layer && layer < end && layer->x == x && layer->y == y; layer++) {
                if (++count > UPVS_CACHED_LAYERS / UPVS_PREPARED_CELLS)
                    return NULL;
                if (!found && upvs_awaits_decoding(layer, layer->number))
                    found = layer;
            }
        }
    }
    return found;
}

/* A layer that is not yet decoded, or NULL: a cell's own in the tiles within two squares, or one above or below.
 * Then any other of those tiles, if the cell has an outline: its neighbours may be in any layer. */
static UpvsLayer *upvs_layer_ahead(const UpvsCity *city, int32_t cell) {
    int32_t slot;
    const UpvsLayer *own = upvs_layer_of(city, cell, &slot);
    UpvsBox box = upvs_cell_bounds(city, cell);
    double reach = 1.5 * city->cell_size;
    int32_t left = upvs_tile_of(upvs_square(city, box.low[0] - reach)),
            right = upvs_tile_of(upvs_square(city, box.high[0] + reach));
    int32_t front = upvs_tile_of(upvs_square(city, box.low[1] - reach)),
            back = upvs_tile_of(upvs_square(city, box.high[1] + reach));
    for (int32_t y = front; y <= back; y++) {
        for (int32_t x = left; x <= right; x++) {
            int64_t storeys = x == own->x && y == own->y;
            for (int64_t number = own->number - storeys; number <= own->number + storeys; number++) {
                UpvsLayer *layer = upvs_layer_from(city, x, y, number);
                if (upvs_awaits_decoding(layer, number))
                    return layer;
            }
        }
    }
    return own->outlines ? upvs_any_layer(city, left, front, right, back) : NULL;
}

int32_t upvs_cell_count(const UpvsCity *city) {
    return city->cell_count;
}

int32_t upvs_cell_outline(const UpvsCity *city, int32_t cell, double corners[UPVS_MAX_CORNERS][2]) {
    if (cell < 0 || cell >= city->cell_count)
        return 0;
    int32_t slot;
    const UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    const uint8_t *outline = layer->outlines ? upvs_skip_outlines(layer->outlines, cell - layer->first_cell) : NULL;
    int32_t count = outline ? outline[0] : 4;
    for (int32_t i = 0; i < count; i++) {
        double u = outline ? upvs_f32(outline + 1 + 8 * i) : slot % UPVS_SIDE + (i == 1 || i == 2);
        double v = outline ? upvs_f32(outline + 5 + 8 * i) : slot / UPVS_SIDE + (i >= 2);
        corners[i][0] = (layer->x * UPVS_SIDE + u) * city->cell_size;
        corners[i][1] = (layer->y * UPVS_SIDE + v) * city->cell_size;
    }
    return count;
}

UpvsBox upvs_cell_bounds(const UpvsCity *city, int32_t cell) {
    UpvsBox box = {{0, 0, 0}, {0, 0, 0}};
    double corners[UPVS_MAX_CORNERS][2];
    int32_t count = upvs_cell_outline(city, cell, corners), slot;
    if (!count)
        return box;
    for (int32_t i = 0; i < count; i++) {
        for (int axis = 0; axis < 2; axis++) {
            box.low[axis] = i ? fmin(box.low[axis], corners[i][axis]) : corners[i][axis];
            box.high[axis] = i ? fmax(box.high[axis], corners[i][axis]) : corners[i][axis];
        }
    }
    const UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    const uint8_t *run = upvs_run_of(layer, cell - layer->first_cell);
    box.low[2] = upvs_f32(run + 1);
    box.high[2] = upvs_f32(run + 5);
    return box;
}

/* ---- Space */

static const double UPVS_IDENTITY[12] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};

/* The box in city space round a transformed box. */
static UpvsBox upvs_to_city(UpvsAxes axes, const double *to_root, const UpvsBox *box) {
    /* For each axis of the city, the engine's axis and what it is divided by. */
    static const int rows[4][3] = {{0, 1, 2}, {0, 2, 1}, {0, 2, 1}, {0, 1, 2}};
    static const double divisors[4][3] = {{1, 1, 1}, {1, -1, 1}, {-1, -1, 1}, {100, -100, 100}};
    UpvsBox result;
    for (int axis = 0; axis < 3; axis++) {
        const double *row = to_root + 4 * rows[axes][axis];
        double divisor = divisors[axes][axis], low = row[3], high = row[3];
        for (int column = 0; column < 3; column++) {
            bool flips = (row[column] < 0) != (divisor < 0);
            low += row[column] * (flips ? box->high : box->low)[column];
            high += row[column] * (flips ? box->low : box->high)[column];
        }
        result.low[axis] = low / divisor;
        result.high[axis] = high / divisor;
    }
    return result;
}

void upvs_set_root(UpvsCity *city, UpvsAxes axes, const double *world_to_root) {
    city->axes = axes;
    memcpy(city->world_to_root, world_to_root ? world_to_root : UPVS_IDENTITY, sizeof city->world_to_root);
}

UpvsBox upvs_measure(UpvsAxes axes, const double *object_to_root, const float *vertices, size_t count, size_t stride) {
    UpvsBox bounds = {{1e300, 1e300, 1e300}, {-1e300, -1e300, -1e300}};
    for (size_t vertex = 0; vertex < count; vertex++) {
        float at[3];
        memcpy(at, (const char *)vertices + vertex * stride, sizeof at);
        UpvsBox point;
        for (int axis = 0; axis < 3; axis++)
            point.low[axis] = point.high[axis] = (double)at[axis];
        point = upvs_to_city(axes, object_to_root ? object_to_root : UPVS_IDENTITY, &point);
        for (int axis = 0; axis < 3; axis++) {
            if (!upvs_is_finite(point.low[axis]))
                return point;
            bounds.low[axis] = fmin(bounds.low[axis], point.low[axis]);
            bounds.high[axis] = fmax(bounds.high[axis], point.low[axis]);
        }
    }
    return bounds;
}

/* ---- Placements and objects */

int32_t upvs_placement_count(const UpvsCity *city) {
    return city->placement_count;
}

const UpvsPlacement *upvs_placement(const UpvsCity *city, int32_t placement) {
    return placement >= 0 && placement < city->placement_count ? &city->records[placement].baked : NULL;
}

bool upvs_is_gone(const UpvsCity *city, int32_t placement) {
    const UpvsRecord *record = upvs_placement(city, placement) ? &city->records[placement] : NULL;
    return record && record->baked.hides && !record->full_groups && !record->declared;
}

static void upvs_set_presence(UpvsCity *city, int32_t placement, int32_t more_groups, bool declared) {
    bool was_gone = upvs_is_gone(city, placement);
    city->records[placement].full_groups += more_groups;
    city->records[placement].declared = declared;
    if (was_gone != upvs_is_gone(city, placement))
        for (UpvsView *view = city->views; view; view = view->next)
            view->stale = view->stale || view->now.draws[placement].drawn || view->casts[placement];
}

void upvs_declare_present(UpvsCity *city, int32_t placement, bool present) {
    if (upvs_placement(city, placement))
        upvs_set_presence(city, placement, 0, present);
}

/* An importer's 16 bits may move the rim of a wide ground in plan, which opens no view. */
static double upvs_tolerance(const UpvsCity *city, const UpvsBox *box, bool is_ground_in_plan) {
    double greatest = 0, width = fmax(box->high[0] - box->low[0], box->high[1] - box->low[1]);
    for (int axis = 0; axis < 3; axis++)
        greatest = fmax(greatest, fmax(fabs(box->low[axis]), fabs(box->high[axis])));
    return 0.01 + 5e-7 * greatest + city->compression_margin + (is_ground_in_plan ? width / 32768 : 0);
}

static bool upvs_matches(const UpvsCity *city, const UpvsPlacement *placement, const UpvsBox *bounds) {
    for (int axis = 0; axis < 3; axis++) {
        double tolerance = upvs_tolerance(city, &placement->bounds, placement->is_ground && axis < 2);
        if (!upvs_is_within(bounds->low[axis] - placement->bounds.low[axis], -tolerance, tolerance) ||
            !upvs_is_within(bounds->high[axis] - placement->bounds.high[axis], -tolerance, tolerance))
            return false;
    }
    return !placement->unusable;
}

static int upvs_compare_numbers(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

static int upvs_compare_with_id(const void *id, const void *record) {
    return strcmp((const char *)id, (*(UpvsRecord *const *)record)->baked.id);
}

/* Lists in city->matches the placements with these bounds, and with this mesh unless it is NULL. */
static int32_t upvs_match_bounds(UpvsCity *city, const UpvsBox *bounds, const char *mesh) {
    double reach = 1.01 * upvs_tolerance(city, bounds, true); /* no less than that of any placement that matches */
    int32_t first = 0, count = 0;
    for (int32_t end = city->placement_count; first < end;) {
        int32_t middle = first + (end - first) / 2;
        if (city->by_x[middle]->baked.bounds.low[0] < bounds->low[0] - reach)
            first = middle + 1;
        else
            end = middle;
    }
    for (; first < city->placement_count && city->by_x[first]->baked.bounds.low[0] <= bounds->low[0] + reach; first++) {
        const UpvsPlacement *placement = &city->by_x[first]->baked;
        if (upvs_matches(city, placement, bounds) && (!mesh || !strcmp(mesh, placement->mesh)))
            city->matches[count++] = (int32_t)(city->by_x[first] - city->records);
    }
    qsort(city->matches, (size_t)count, sizeof(int32_t), upvs_compare_numbers);
    return count;
}

static UpvsBinding upvs_match(UpvsCity *city, const char *id, const UpvsBox *bounds, int32_t *count) {
    if (!id || !*id) {
        *count = upvs_match_bounds(city, bounds, NULL);
        return *count ? UPVS_BOUND : UPVS_NO_MATCH;
    }
    size_t total = (size_t)city->placement_count;
    UpvsRecord **own = (UpvsRecord **)bsearch(id, city->by_id, total, sizeof *own, upvs_compare_with_id);
    if (!own)
        return UPVS_UNKNOWN_ID;
    if ((*own)->baked.unusable || upvs_matches(city, &(*own)->baked, bounds))
        city->matches[(*count)++] = (int32_t)(*own - city->records);
    else if (*(*own)->baked.mesh)
        *count = upvs_match_bounds(city, bounds, (*own)->baked.mesh);
    return *count ? UPVS_BOUND : UPVS_MOVED;
}

static UpvsGroup *upvs_group_of_matches(UpvsCity *city, int32_t count) {
    for (const UpvsLink *link = city->records[city->matches[0]].groups; link; link = link->next) {
        int32_t equal = 0;
        while (link->group->size == count && equal < count &&
               link->group->links[equal].placement == city->matches[equal])
            equal++;
        if (equal == count)
            return link->group;
    }
    UpvsGroup *group = (UpvsGroup *)upvs_zeros(sizeof(UpvsGroup) + (size_t)count * sizeof(UpvsLink), 1);
    if (!group)
        return NULL;
    group->links = (UpvsLink *)(group + 1);
    group->size = count;
    group->first_object = -1;
    group->next = city->groups;
    city->groups = group;
    for (int32_t i = 0; i < count; i++) {
        UpvsRecord *record = &city->records[city->matches[i]];
        UpvsLink link = {city->matches[i], group, record->groups};
        group->links[i] = link;
        record->groups = &group->links[i];
    }
    return group;
}

/* A group's placements are present while it has an object for each. */
static void upvs_count_objects(UpvsCity *city, UpvsGroup *group, int32_t more) {
    int32_t change = (group->object_count + more >= group->size) - (group->object_count >= group->size);
    group->object_count += more;
    for (int32_t i = 0; change && i < group->size; i++)
        upvs_set_presence(city, group->links[i].placement, change, city->records[group->links[i].placement].declared);
}

static bool upvs_grow_view(UpvsView *view, int32_t from, int32_t capacity) {
    UpvsShown *shown = (UpvsShown *)upvs_resized(view->shown, sizeof *shown, (size_t)capacity);
    if (!shown)
        return false;
    view->shown = shown;
    for (UpvsShown fresh = {UPVS_WHOLE, false}; from < capacity; from++)
        shown[from] = fresh;
    int32_t *queue = (int32_t *)upvs_resized(view->queue, sizeof *queue, (size_t)capacity);
    view->queue = queue ? queue : view->queue;
    return queue != NULL;
}

static bool upvs_grow_objects(UpvsCity *city) {
    int32_t from = city->object_capacity;
    if (from > INT32_MAX / 4)
        return false;
    int32_t capacity = 2 * from + 16;
    for (UpvsView *view = city->views; view; view = view->next)
        if (!upvs_grow_view(view, from, capacity))
            return false;
    UpvsObject *objects = (UpvsObject *)upvs_resized(city->objects, sizeof *objects, (size_t)capacity);
    if (!objects)
        return false;
    for (int32_t object = from; object < capacity; object++) {
        UpvsObject unused = {NULL, NULL, -1, object + 1 < capacity ? object + 1 : -1, UPVS_NO_MATCH, false};
        objects[object] = unused;
    }
    city->objects = objects;
    city->object_capacity = capacity;
    city->free_object = from;
    return true;
}

static void upvs_enqueue(UpvsView *view, int32_t object) {
    if (!view->shown[object].queued)
        view->queue[view->queued++] = object;
    view->shown[object].queued = true;
}

int32_t upvs_bind(UpvsCity *city, const char *id, const UpvsBox *bounds, void *user) {
    int32_t count = 0;
    UpvsBinding binding = upvs_match(city, id, bounds, &count);
    UpvsGroup *group = count ? upvs_group_of_matches(city, count) : NULL;
    if ((count && !group) || (city->free_object < 0 && !upvs_grow_objects(city)))
        return -1;
    int32_t object = city->free_object;
    city->free_object = city->objects[object].next;
    UpvsObject added = {group, user, -1, group ? group->first_object : -1, binding, true};
    city->objects[object] = added;
    city->failures += binding == UPVS_MOVED || binding == UPVS_UNKNOWN_ID;
    if (group) {
        if (added.next >= 0)
            city->objects[added.next].previous = object;
        group->first_object = object;
        upvs_count_objects(city, group, 1);
        for (UpvsView *view = city->views; view; view = view->next)
            upvs_enqueue(view, object);
    }
    return object;
}

static const UpvsObject *upvs_object(const UpvsCity *city, int32_t object) {
    static const UpvsObject none = {NULL, NULL, -1, -1, UPVS_NO_MATCH, false};
    return object >= 0 && object < city->object_capacity ? &city->objects[object] : &none;
}

void upvs_unbind(UpvsCity *city, int32_t object) {
    UpvsObject old = *upvs_object(city, object), unused = {NULL, NULL, -1, city->free_object, UPVS_NO_MATCH, false};
    if (!old.in_use)
        return;
    city->failures -= old.binding == UPVS_MOVED || old.binding == UPVS_UNKNOWN_ID;
    if (old.group) {
        *(old.previous >= 0 ? &city->objects[old.previous].next : &old.group->first_object) = old.next;
        if (old.next >= 0)
            city->objects[old.next].previous = old.previous;
        upvs_count_objects(city, old.group, -1);
    }
    for (UpvsView *view = city->views; view; view = view->next)
        view->shown[object].draw = UPVS_WHOLE;
    city->objects[object] = unused;
    city->free_object = object;
}

UpvsBinding upvs_binding(const UpvsCity *city, int32_t object) {
    return upvs_object(city, object)->binding;
}

int32_t upvs_bound_to(const UpvsCity *city, int32_t object, int32_t rank) {
    const UpvsGroup *group = upvs_object(city, object)->group;
    return group && rank >= 0 && rank < group->size ? group->links[rank].placement : -1;
}

void *upvs_user(const UpvsCity *city, int32_t object) {
    return upvs_object(city, object)->user;
}

/* ---- Horizons */

static UpvsBox upvs_widened(UpvsBox box, double margin) {
    for (int axis = 0; axis < 3; axis++) {
        box.low[axis] -= margin;
        box.high[axis] += margin;
    }
    return box;
}

static double upvs_grown(uint32_t code, uint32_t steps) {
    return (double)((steps + code % steps) << code / steps) / steps;
}

/* A damaged horizon stays unknown, and hides nothing. */
static void upvs_read_horizon(const UpvsCity *city, int32_t cell, UpvsHorizon *horizon) {
    int32_t slot;
    const UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    UpvsBytes body = layer->horizons;
    const uint8_t *head = body.at ? upvs_take(&body, 4, 2) : NULL;
    horizon->is_known = false;
    if (!head || !upvs_is_finite(upvs_f32(head)) || !upvs_is_within(upvs_f32(head + 4), 0, UPVS_MAX_LENGTH))
        return;
    for (int32_t sector = 0, first = UPVS_SECTORS * (cell - layer->first_cell); sector < first + UPVS_SECTORS;) {
        const uint8_t *at = upvs_take(&body, 2, 1);
        if (!at || sector % UPVS_SECTORS + (at[0] & 15) >= UPVS_SECTORS)
            return;
        int code = 2 * (at[1] >> 1) - 128;
        for (int32_t stop = sector + (at[0] & 15) + 1; sector < stop; sector++) {
            if (sector < first)
                continue;
            double size = (upvs_grown((uint32_t)abs(code), 8) - 1) / 64;
            horizon->distances[sector - first] = 4 * upvs_grown((uint32_t)(at[0] >> 4 | (at[1] & 1) << 4), 4) - 3;
            horizon->slopes[sector - first] = code == -128 ? -1e300 : code < 0 ? -size : size;
        }
    }
    UpvsBox bounds = upvs_cell_bounds(city, cell);
    horizon->floor = upvs_f32(head);
    horizon->eyes = upvs_widened(bounds, upvs_f32(head + 4));
    horizon->is_known = bounds.low[2] > horizon->floor;
}

static int upvs_sector_at(double azimuth, double shift) {
    return (int)fmin(fmax((azimuth + 1) * (UPVS_SECTORS / 8) + shift, 0), UPVS_SECTORS / 4 - 1);
}

static bool upvs_is_under_horizon(const UpvsHorizon *horizon, const UpvsBox *box) {
    if (!horizon->is_known || box->low[2] <= horizon->floor)
        return false;
    const UpvsBox *eyes = &horizon->eyes;
    double low[2], high[2], rise = box->high[2] - eyes->low[2];
    for (int axis = 0; axis < 2; axis++) {
        low[axis] = box->low[axis] - eyes->high[axis];
        high[axis] = box->high[axis] - eyes->low[axis];
    }
    for (int side = 0; side < 4; side++) {
        int ahead = side % 2, aside = 1 - ahead;
        bool is_mirrored = side == 1 || side == 2;
        double before = side < 2 ? low[ahead] : -high[ahead], beyond = side < 2 ? high[ahead] : -low[ahead];
        double right = is_mirrored ? -high[aside] : low[aside], left = is_mirrored ? -low[aside] : high[aside];
        if (beyond < fmax(fmax(right, -left), 0))
            continue;
        if (before < 1)
            return false;
        int first = UPVS_SECTORS / 4 * side + upvs_sector_at(right / (right < 0 ? before : beyond), -0.125);
        int last = UPVS_SECTORS / 4 * side + upvs_sector_at(left / (left < 0 ? beyond : before), 0.125);
        for (int sector = first; sector <= last; sector++)
            if (before < horizon->distances[sector] || rise / (rise > 0 ? before : beyond) >= horizon->slopes[sector])
                return false;
    }
    return true;
}

/* ---- Virtual occluders */

typedef struct {
    double a[2], b[2], top;
} UpvsScreen;

typedef struct {
    UpvsScreen screens[UINT8_MAX];
    int32_t count;
} UpvsScreens;

/* The four top corners of an upright box. */
typedef struct {
    double corners[4][2], z;
} UpvsTop;

static UpvsTop upvs_top_of(UpvsBox box) {
    UpvsTop top = {
        {{box.low[0], box.low[1]}, {box.high[0], box.high[1]}, {box.low[0], box.high[1]}, {box.high[0], box.low[1]}},
        box.high[2]};
    return top;
}

static void upvs_find_end(const UpvsBox *cell, uint32_t bearing, uint32_t distance, double end[2]) {
    double t = bearing % 512 / 256.0 - 1, directions[4][2] = {{1, t}, {-t, 1}, {-1, -t}, {t, -1}};
    for (int axis = 0; axis < 2; axis++)
        end[axis] = (cell->low[axis] + cell->high[axis]) / 2 + upvs_grown(distance, 16) *
                                                                   directions[bearing / 512][axis] *
                                                                   (cell->high[axis] - cell->low[axis]) / 2;
}

static void upvs_find_screens(const UpvsLayer *layer, int32_t cell, const UpvsBox *bounds, UpvsScreens *found) {
    found->count = 0;
    if (!layer->occluders)
        return;
    const uint8_t *at = layer->occluders + 4;
    for (int32_t before = layer->first_cell; before < cell; before++)
        at += 1 + UPVS_OCCLUDER_BYTES * at[0];
    for (int32_t count = *at++; found->count < count; at += UPVS_OCCLUDER_BYTES) {
        UpvsScreen *screen = &found->screens[found->count++];
        uint32_t packed = upvs_u32(at);
        upvs_find_end(bounds, packed & 2047, at[4], screen->a);
        upvs_find_end(bounds, packed >> 11 & 2047, at[5], screen->b);
        screen->top = bounds->high[2] + (upvs_grown(packed >> 22, 64) - 1);
    }
}

static double upvs_side(const double a[2], const double b[2], const double p[2]) {
    return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0]);
}

static bool upvs_screen_hides(const UpvsScreen *screen, const UpvsTop *eyes, const UpvsTop *box) {
    for (int pair = 0; pair < 16; pair++) {
        const double *eye = eyes->corners[pair % 4], *point = box->corners[pair / 4];
        double before = upvs_side(screen->a, screen->b, eye), beyond = -upvs_side(screen->a, screen->b, point);
        if (!(before > 0 && beyond > 0 && upvs_side(eye, screen->a, point) > 0 &&
              upvs_side(eye, screen->b, point) < 0 &&
              (eyes->z - screen->top) * beyond + (box->z - screen->top) * before < 0))
            return false;
    }
    return true;
}

static bool upvs_screens_hide(const UpvsScreens *screens, const UpvsTop *eyes, UpvsTop box) {
    for (int32_t i = 0; i < screens->count; i++)
        if (upvs_screen_hides(&screens->screens[i], eyes, &box))
            return true;
    return false;
}

static UpvsTop upvs_top_of_corner(const uint8_t *frame, UpvsDraw corner, double margin) {
    UpvsBox box;
    for (int axis = 0; axis < 3; axis++) {
        double size = upvs_f32(frame + UPVS_SIZE + 4 * axis),
               reach = size * corner.slices[axis] / frame[UPVS_COUNT + axis];
        box.low[axis] = reach > 0 ? 0 : size + reach;
        box.high[axis] = reach > 0 ? reach : size;
    }
    UpvsTop top = upvs_top_of(upvs_widened(box, margin));
    double cosine = upvs_f32(frame + UPVS_COS), sine = upvs_f32(frame + UPVS_SIN);
    for (int i = 0; i < 4; i++) {
        double u = top.corners[i][0], v = top.corners[i][1];
        top.corners[i][0] = upvs_f64(frame) + (u * cosine - v * sine);
        top.corners[i][1] = upvs_f64(frame + 8) + (u * sine + v * cosine);
    }
    top.z += upvs_f64(frame + 16);
    return top;
}

static UpvsDraw upvs_rebuild(const UpvsScreens *screens, const UpvsTop *eyes, const uint8_t *frame, double margin,
                             bool slices) {
    static const int axes[5] = {2, 0, 0, 1, 1}, signs[5] = {1, 1, -1, 1, -1};
    const uint8_t *counts = frame + UPVS_COUNT;
    UpvsDraw all = {true, {(int8_t)counts[0], (int8_t)counts[1], (int8_t)counts[2]}}, best = UPVS_WHOLE;
    if (upvs_screens_hide(screens, eyes, upvs_top_of_corner(frame, all, margin)))
        return UPVS_HIDDEN;
    for (int way = 0, hidden = 0, of = 1; slices && way < 5; way++) {
        int count = counts[axes[way]];
        for (int k = hidden * count / of + 1; k < count; k++) {
            UpvsDraw corner = all;
            corner.slices[axes[way]] = (int8_t)(signs[way] * k);
            if (!upvs_screens_hide(screens, eyes, upvs_top_of_corner(frame, corner, margin)))
                break;
            best = corner;
            hidden = k;
            of = count;
        }
    }
    return best;
}

bool upvs_hides_box(const UpvsView *view, const double eye[3], const UpvsBox *box) {
    const UpvsCity *city = view->city;
    UpvsBox point = {{eye[0], eye[1], eye[2]}, {eye[0], eye[1], eye[2]}};
    point = upvs_to_city(city->axes, city->world_to_root, &point);
    UpvsBox target = upvs_to_city(city->axes, city->world_to_root, box),
            eyes = upvs_widened(point, city->camera_margin);
    int32_t cell = upvs_cell_at(city, point.low), slot, place = 0;
    while (place < view->cell_count && view->cells[place] != cell)
        place++;
    if (place == view->cell_count || !view->now.is_intact || view->stale)
        return false;
    for (int axis = 0; axis < 3; axis++)
        if (!upvs_is_finite(box->low[axis]) || !upvs_is_within(box->high[axis], box->low[axis], 1e100) ||
            box->low[axis] < -1e100)
            return false;
    if (place < UPVS_VIEW_HORIZONS && upvs_is_under_horizon(&view->horizons[place], &target))
        return true;
    const UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    if (!layer->occluders || fmin(target.low[2], eyes.low[2]) <= upvs_f32(layer->occluders))
        return false;
    UpvsScreens screens;
    UpvsBox bounds = upvs_cell_bounds(city, cell);
    upvs_find_screens(layer, cell, &bounds, &screens);
    UpvsTop top = upvs_top_of(eyes);
    return upvs_screens_hide(&screens, &top, upvs_top_of(target));
}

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

#endif

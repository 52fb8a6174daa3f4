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

#include "types.inl"

#include "fields.inl"

#include "sections.inl"

#include "stream.inl"

#include "cells.inl"

#include "space.inl"

#include "placements.inl"

#include "horizons.inl"

#include "occluders.inl"

#include "casters.inl"

#include "sets.inl"

#include "views.inl"

#endif

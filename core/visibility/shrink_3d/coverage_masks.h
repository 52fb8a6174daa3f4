/* The surface of an object as flat bitmaps, onto which the shadows of occluders are drawn. */
#pragma once

#include "geometry/vec3.h"
#include "native/pvs.h"

enum { FACET_COLUMNS = 64, FACET_ROWS = 31 };

/* The middle of the pixel in a column and row is at origin + column * across + row * up. `across` is level. */
typedef struct {
    Point origin, across, up;
    Point front; /* a unit normal if only that side can be seen, or else zero */
    Extent extent;
    size_t first_column;
    int32_t column_count;
    bool is_upright;
} Facet;

typedef struct {
    LIST(Facet) list;
    LIST(uint32_t) columns; /* a bit for each pixel that the surface touches */
    double reach, rise;     /* no point is further from the middle of its pixel, in plan and in height */
} Facets;

/* An object's run of facets. There are none if it is too large to test. */
typedef struct {
    size_t first;
    int32_t count;
    bool is_surface; /* or else they only bound it, and say nothing of its slices */
} Occludee;

/* Takes the triangles if they lie in few planes, or else the object's outer hulls, or else its frame. `is_one_sided` is
 * per triangle. False if memory runs out. */
bool add_facets(Facets *facets, const Triangle *triangles, const uint8_t *is_one_sided, int64_t count,
                const PvsOuterHull *outer_hulls, int32_t outer_hull_count, const PvsFrame *frame, Occludee *occludee);

/* Picks the polygons that may stand between a cell and an object. To leave one out is always safe. */
#pragma once

#include "geometry/bvh16.h"
#include "raster.h"

/* The polygons that rise off the ground, and so hide what the footprints do not, have a hierarchy of their own too. */
typedef struct {
    const PvsPolygon *polygons;
    Bvh16 all, raised;
} Occluders;

/* All zero is an empty one. */
typedef struct {
    Items found;
    LIST(ShaftOccluder) list;
    LIST(const ShaftOccluder *) order;
} ShaftOccluders;

/* Both are false if memory runs out. Gathering leaves none unless a raised polygon is among them. */
bool index_occluders(Occluders *occluders, const PvsPolygon *polygons, int32_t count);
bool cull_to_shaft(const Occluders *occluders, Extent cell, const PvsFrame *object, ShaftOccluders *near);

void release_occluders(Occluders *occluders);
void release_shaft_occluders(ShaftOccluders *near);

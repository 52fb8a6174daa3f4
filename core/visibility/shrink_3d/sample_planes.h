/* Samples for all of a cell's volume. A sight line to something beside the cell crosses the upright plane of one of its
 * sides: within the side, or over or under it if the line left by the top or the bottom. So the samples lie on four
 * sample planes, and those beyond the cell's own heights look only along lines that come from it. */
#pragma once

#include "raster.h"

typedef struct {
    Extent cell;
    Point origin;         /* of the samples' coordinates */
    double reach, rise;   /* no point of a sample plane is further from a sample, along it and in height */
    double bounds_margin; /* how far the occludee may move */
} SamplePlanes;

/* Rows are counted down from 0, the cell's highest. Those over its top are negative. */
typedef struct {
    int first, last;
} Rows;

int own_rows(const SamplePlanes *sample_planes);

/* The rows that lines to a facet can cross. */
Rows rows_toward(const SamplePlanes *sample_planes, const Facet *facet);

/* How many rows of samples lie end to end along a side. Sides are those toward -x, +x, -y and +y. */
int stretch_count(const SamplePlanes *sample_planes, int side);

/* Whether a line that leaves by a side can meet the front of a facet. */
bool may_look_at(const SamplePlanes *sample_planes, int side, const Facet *facet);

void place_eyes(const SamplePlanes *sample_planes, int side, int stretch, int row, const Facet *facet, EyeRow *eyes);

/* The parts of a view cell in which a camera can be. Sight lines start there, and nowhere else. */
#pragma once

#include "occluders/portal_graph/graph.h"

/* An upright prism, relative to a graph's origin. */
typedef struct {
    Polygon outline; /* convex and counter-clockwise */
    double bottom, top;
} ViewCell;

/* What a cell holds of one region. */
typedef struct {
    Extent extent;
    Point inside; /* the middle of its largest piece... */
    double bulk;  /* ...and about the size of that */
    int32_t region;
    int32_t group; /* the first of the sources that it opens into within the cell */
    bool is_over_floor, holds_camera;
} Source;

typedef struct {
    Point point;
    int32_t source;
} SourceCorner;

/* All zero at first, and used for one cell after another. */
typedef struct {
    LIST(Source) sources;
    LIST(SourceCorner) corners; /* of the convex pieces that make up the sources */
    int32_t *source_of;         /* per region, or -1 */
    Indices parents, found;
} Sources;

ViewCell view_cell_of(const PvsGraph *graph, const PvsViewCell *cell);

/* The upright plane through one side of a counter-clockwise outline, with its front inward. */
Plane side_plane(Point from, Point to, double outward);

/* Counts as `holds_camera` what a camera can reach within the cell from over a floor, and within `margin` of the cell
 * from there. False if memory runs out. */
bool find_sources(const PvsGraph *graph, const ViewCell *cell, double margin, Sources *sources);

void free_sources(Sources *sources);

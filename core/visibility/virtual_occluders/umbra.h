/* The aggregate umbra of a cell at a few heights. After Koltun, Chrysanthou and Cohen-Or, "Virtual occluders: an
 * efficient intermediate PVS representation", section 3.
 *
 * All is in the frame in which the cell is the square from (-1, -1) to (1, 1) at height 0, and a point's distance is
 * the greater of |x| and |y|. The umbra only proposes occluders: each is proved before it is stored. */
#pragma once

#include "occlusion_test.h"
#include "visibility/dual_ray/shaft.h"

/* Tables go round twice, so that a run of spokes never wraps. */
enum { SPOKES = BEARINGS / 2, SPOKE_TABLE = 2 * SPOKES + 8, MAX_LEVELS = 5 };

typedef struct {
    Extent cell;
    double far; /* nothing stands past this distance */
    int level_count;
    float slopes[MAX_LEVELS];              /* ascending: metres of height for each unit of distance */
    float begins[MAX_LEVELS][SPOKE_TABLE]; /* no line of that slope gets farther along the spoke */
    float headings[2][SPOKE_TABLE];
} Umbra;

void prepare_umbra(Umbra *umbra);

/* Fills `begins`, once the fields before it are set. */
void grow_umbra(Umbra *umbra, const Edges *occluders, const Border *segments);

Point in_cell_frame(Extent cell, Point point);

/* From 0 up to SPOKES. */
double spoke_of(Point point);

static inline double distance_of(Point point) {
    return max(fabs(point.x), fabs(point.y));
}

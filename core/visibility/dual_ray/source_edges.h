/* The rims from which a cell is looked out of. A line that does not fall loses nothing when its eye slides back along
 * its track, so they are the border of the outdoor part of the cell's top, facing inward. */
#ifndef PVS_SOURCE_EDGES_H
#define PVS_SOURCE_EDGES_H

#include "shaft.h"

/* All zero is an empty one. */
typedef struct {
    LIST(Rim) list;
    Items edges;
    Crossings crossings;
} Rims;

/* The cell's top is at cell.high.z. A cell without rims is wholly indoors. False if memory runs out. */
bool find_rims(Rims *rims, const Edges *walls, Extent cell);
void release_rims(Rims *rims);

/* One of the four sides of a box's top, facing outward. */
Rim side_of_box(Extent box, int side);

static inline Rim reversed(Rim rim) {
    return (Rim){rim.to, rim.from};
}

#endif

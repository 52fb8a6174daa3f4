/* The source segments of the line-space methods: stretches of a cell's border, whose eyes look to their left. */
#pragma once

#include "trapezoids.h"
#include "visibility/cell_border.h"

/* Both replace the border's list, and are false if memory runs out. */

/* The outdoor stretches of a side. */
bool segments_on_side(Border *border, const PvsScene *scene, const PvsSourceEdge *side);

/* The walls in a cell, and the roofs' edges in it that are higher than its top. */
bool segments_at_walls(Border *border, const PvsTrapezoids *trapezoids, const PvsConvexCell *cell, bool *is_indoors);

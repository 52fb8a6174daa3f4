/* Bounds one object from outside. */
#pragma once

#include "geometry/polygon.h"
#include "native/pvs.h"

/* Writes up to PVS_MAX_OUTER_HULLS outer hulls that contain all within `margin` of the triangles.
 * Returns their number, or PVS_OUT_OF_MEMORY. */
int32_t fit_outer_hulls(const double *corners, int64_t count, double margin, PvsOuterHull *outer_hulls);

/* An outer hull that contains all within `margin` of another's part above `bottom`, once a 3 x 4 matrix has moved that.
 */
PvsOuterHull moved_outer_hull(const PvsOuterHull *outer_hull, double bottom, const double *move, double margin);

static inline double roof_height(const PvsOuterHull *outer_hull, double x, double y) {
    return outer_hull->height + outer_hull->gradient_x * (x - outer_hull->outline[0][0]) +
           outer_hull->gradient_y * (y - outer_hull->outline[0][1]);
}

/* The outline, with the roof's height at each corner. */
static inline void set_roof(Polygon *polygon, const PvsOuterHull *outer_hull) {
    polygon->count = outer_hull->corner_count;
    for (int i = 0; i < outer_hull->corner_count; i++) {
        double x = outer_hull->outline[i][0], y = outer_hull->outline[i][1];
        polygon->points[i] = (Point){x, y, roof_height(outer_hull, x, y)};
    }
}

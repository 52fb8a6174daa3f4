/* Bounds one object from outside. */
#ifndef PVS_CONVEX_BOUNDS_H
#define PVS_CONVEX_BOUNDS_H

#include "geometry/polygon.h"
#include "native/pvs.h"

/* A mesh may stand this much above its pieces, with rounding. */
static const double ROOF_MARGIN = 0.004;

/* Writes up to PVS_MAX_PIECES pieces that contain all within `margin` of the triangles.
 * Returns their number, or PVS_OUT_OF_MEMORY. */
int32_t fit_pieces(const double *corners, int64_t count, double margin, PvsPiece *pieces);

/* A piece that contains all within `margin` of another's part above `bottom`, once a 3 x 4 matrix has moved that. */
PvsPiece moved_piece(const PvsPiece *piece, double bottom, const double *move, double margin);

static inline double roof_height(const PvsPiece *piece, double x, double y) {
    return piece->height + piece->rise_x * (x - piece->outline[0][0]) + piece->rise_y * (y - piece->outline[0][1]);
}

/* The outline, with the roof's height at each corner. */
static inline void set_roof(Polygon *polygon, const PvsPiece *piece) {
    polygon->count = piece->corner_count;
    for (int i = 0; i < piece->corner_count; i++) {
        double x = piece->outline[i][0], y = piece->outline[i][1];
        polygon->points[i] = (Point){x, y, roof_height(piece, x, y)};
    }
}

#endif

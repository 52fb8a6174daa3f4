#include "part_grid.h"

typedef struct {
    const PvsPartGrid *grid;
    Point low;
    TakePiece *take;
    void *context;
} Cutter;

/* The polygon lies in one slab on each axis over `axis`, and `part` counts those slabs. */
static bool cut_along(const Cutter *cutter, const Polygon *polygon, int axis, int32_t part) {
    if (axis < 0)
        return cutter->take(cutter->context, polygon, cutter->grid->first + part);
    Extent extent = polygon_extent(polygon);
    double low = coordinate(cutter->low, axis), side = cutter->grid->side;
    int32_t count = cutter->grid->counts[axis];
    int32_t first = floor_within((coordinate(extent.low, axis) - low) / side, 0, count - 1);
    int32_t last = floor_within((coordinate(extent.high, axis) - low) / side, 0, count - 1);
    if (first == last)
        return cut_along(cutter, polygon, axis - 1, part * count + first);
    Polygon rest, halves[2];
    copy_polygon(&rest, polygon);
    for (int32_t slab = first; slab < last; slab++) {
        split_polygon(&rest, axis_plane(axis, low + (slab + 1) * side), ROUNDING, halves);
        if (halves[BACK].count >= 3 && !cut_along(cutter, &halves[BACK], axis - 1, part * count + slab))
            return false;
        copy_polygon(&rest, &halves[FRONT]);
    }
    return rest.count < 3 || cut_along(cutter, &rest, axis - 1, part * count + last);
}

bool cut_into_parts(const PvsPartGrid *grid, Point origin, const Polygon *polygon, TakePiece *take, void *context) {
    Point low = minus((Point){grid->low[0], grid->low[1], grid->low[2]}, origin);
    return cut_along(&(Cutter){grid, low, take, context}, polygon, 2, 0);
}

static bool widen_box(void *boxes, const Polygon *piece, int32_t part) {
    Extent own = polygon_extent(piece), box = extent_at(boxes, part);
    box = including(including(box, own.low), own.high);
    memcpy((double *)boxes + 6 * (size_t)part, &box, sizeof box);
    return true;
}

void pvs_bound_parts(const PvsPartGrid *grid, const double *corners, int64_t count, double *boxes) {
    PvsPartGrid own = *grid;
    own.first = 0;
    for (int64_t i = 0; i < count; i++) {
        Polygon polygon;
        set_triangle(&polygon, corners + 9 * i);
        cut_into_parts(&own, (Point){0}, &polygon, widen_box, boxes);
    }
}

#include "plane.h"

void split_polygon(const Polygon *polygon, Plane plane, double overlap, Polygon parts[2]) {
    double above[2][POLYGON_CAPACITY];
    for (int i = 0; i < polygon->count; i++) {
        double along = dot(plane.normal, polygon->points[i]);
        above[BACK][i] = (plane.offset + overlap) - along;
        above[FRONT][i] = along - (plane.offset - overlap);
    }
    keep_above(polygon, above[BACK], &parts[BACK]);
    keep_above(polygon, above[FRONT], &parts[FRONT]);
}

void clip_to_extent(Polygon *polygon, Extent extent) {
    Extent own = polygon_extent(polygon);
    for (int axis = 0; axis < 3; axis++) {
        Point normal = axis_plane(axis, 0).normal;
        if (coordinate(own.low, axis) < coordinate(extent.low, axis))
            clip_polygon(polygon, normal, coordinate(extent.low, axis));
        if (coordinate(own.high, axis) > coordinate(extent.high, axis))
            clip_polygon(polygon, scaled(normal, -1), -coordinate(extent.high, axis));
    }
}

void set_section(Polygon *polygon, Plane plane, Extent extent) {
    /* The extent's outline as seen along the axis nearest to the normal, lifted onto the plane. */
    double x = fabs(plane.normal.x), y = fabs(plane.normal.y), z = fabs(plane.normal.z);
    int axis = x >= y && x >= z ? 0 : y >= z ? 1 : 2, u = (axis + 1) % 3, v = (axis + 2) % 3;
    polygon->count = 4;
    for (int i = 0; i < 4; i++) {
        Point p = with_coordinate((Point){0, 0, 0}, u, coordinate(i == 1 || i == 2 ? extent.high : extent.low, u));
        p = with_coordinate(p, v, coordinate(i >= 2 ? extent.high : extent.low, v));
        polygon->points[i] = with_coordinate(p, axis, -height_over(plane, p) / coordinate(plane.normal, axis));
    }
    clip_to_extent(polygon, extent);
}

double polygon_area(const Polygon *polygon) {
    Point sum = {0, 0, 0};
    for (const Point *first = polygon->points, *p = first + 2; p < first + polygon->count; p++)
        sum = moved(sum, cross(minus(p[-1], *first), minus(*p, *first)), 1);
    return length_of(sum) / 2;
}

Point mean_of(const Point *points, int count) {
    Point sum = {0, 0, 0};
    for (int i = 0; i < count; i++)
        sum = moved(sum, points[i], 1);
    return scaled(sum, 1.0 / count);
}

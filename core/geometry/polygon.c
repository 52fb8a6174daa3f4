#include "polygon.h"

void set_triangle(Polygon *polygon, const double *corners) {
    polygon->count = 3;
    for (int i = 0; i < 3; i++)
        polygon->points[i] = (Point){corners[3 * i], corners[3 * i + 1], corners[3 * i + 2]};
}

Extent polygon_extent(const Polygon *polygon) {
    Extent extent = NO_EXTENT;
    for (int i = 0; i < polygon->count; i++)
        extent = including(extent, polygon->points[i]);
    return extent;
}

double plan_area(const Polygon *polygon) {
    double twice = 0;
    for (int i = 2; i < polygon->count; i++)
        twice += turn(polygon->points[0], polygon->points[i - 1], polygon->points[i]);
    return fabs(twice) / 2;
}

void keep_above(const Polygon *polygon, const double *above, Polygon *part) {
    Point kept[2 * POLYGON_CAPACITY];
    int count = 0;
    for (int i = 0; i < polygon->count; i++) {
        int j = i + 1 == polygon->count ? 0 : i + 1;
        Point p = kept[count] = polygon->points[i], q = polygon->points[j];
        count += above[i] >= 0;
        if ((above[i] > 0 && above[j] < 0) || (above[i] < 0 && above[j] > 0))
            kept[count++] = between(p, q, above[i] / (above[i] - above[j]));
    }
    if (count <= POLYGON_CAPACITY) {
        part->count = count;
        copy_points(part->points, kept, count);
    } else if (part != polygon) {
        *part = *polygon;
    }
}

void clip_polygon(Polygon *polygon, Point normal, double offset) {
    assert(0 <= polygon->count && polygon->count <= POLYGON_CAPACITY);
    double above[POLYGON_CAPACITY];
    bool is_whole = true;
    for (int i = 0; i < polygon->count; i++) {
        Point p = polygon->points[i];
        above[i] = normal.x * p.x + normal.y * p.y + normal.z * p.z - offset;
        is_whole &= above[i] >= 0;
    }
    if (!is_whole)
        keep_above(polygon, above, polygon);
}

void clip_to_left(Polygon *polygon, Point a, Point b, double slack) {
    Point normal = {a.y - b.y, b.x - a.x, 0};
    clip_polygon(polygon, normal, normal.x * a.x + normal.y * a.y - slack * plan_distance(a, b));
}

/* Andrew's monotone chain. */
void make_hull(Polygon *polygon) {
    Point sorted[POLYGON_CAPACITY], hull[2 * POLYGON_CAPACITY];
    int total = polygon->count, count = 0;
    if (total < 3)
        return;
    for (int i = 0; i < total; i++) {
        Point p = polygon->points[i];
        int j = i;
        for (; j > 0 && (sorted[j - 1].x > p.x || (sorted[j - 1].x == p.x && sorted[j - 1].y > p.y)); j--)
            sorted[j] = sorted[j - 1];
        sorted[j] = p;
    }
    for (int pass = 0; pass < 2; pass++) {
        int first = count;
        for (int i = 0; i < total; i++) {
            Point p = sorted[pass ? total - 1 - i : i];
            while (count - first >= 2 && turn(hull[count - 2], hull[count - 1], p) <= 0)
                count--;
            hull[count++] = p;
        }
        count--;
    }
    /* Rounding can put a point into both halves. The points as they came still contain all that they should. */
    if (count <= POLYGON_CAPACITY) {
        polygon->count = count;
        memcpy(polygon->points, hull, (size_t)count * sizeof *hull);
    }
}

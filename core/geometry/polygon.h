/* Small convex polygons in space, mostly as seen from above. */
#pragma once

#include "native/common.h"

enum { POLYGON_CAPACITY = 32 };

typedef struct {
    double x, y, z;
} Point;

typedef struct {
    int count;
    Point points[POLYGON_CAPACITY];
} Polygon;

/* Both arrays have room for a polygon. Most have few corners, and a copy of a fixed size needs no call. */
static inline void copy_points(Point *to, const Point *from, int count) {
    if (count <= 6)
        memcpy(to, from, 6 * sizeof *to);
    else
        memcpy(to, from, (size_t)count * sizeof *to);
}

typedef struct {
    Point low, high;
} Extent;

#define NO_EXTENT ((Extent){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}})

/* One of some boxes of six numbers each. */
static inline Extent extent_at(const double *boxes, int64_t index) {
    const double *box = boxes + 6 * index;
    return (Extent){{box[0], box[1], box[2]}, {box[3], box[4], box[5]}};
}

static inline Extent including(Extent box, Point p) {
    return (Extent){{min(box.low.x, p.x), min(box.low.y, p.y), min(box.low.z, p.z)},
                    {max(box.high.x, p.x), max(box.high.y, p.y), max(box.high.z, p.z)}};
}

/* `matrix` is row after row, four numbers each. */
static inline Point transformed(const double *matrix, Point p) {
    const double *x = matrix, *y = matrix + 4, *z = matrix + 8;
    return (Point){x[0] * p.x + x[1] * p.y + x[2] * p.z + x[3], y[0] * p.x + y[1] * p.y + y[2] * p.z + y[3],
                   z[0] * p.x + z[1] * p.y + z[2] * p.z + z[3]};
}

static inline double determinant(const double *matrix) {
    const double *x = matrix, *y = matrix + 4, *z = matrix + 8;
    return (x[1] * y[2] - x[2] * y[1]) * z[0] + (x[2] * y[0] - x[0] * y[2]) * z[1] + (x[0] * y[1] - x[1] * y[0]) * z[2];
}

/* Twice the plan area of the triangle: positive if c is left of the line from a to b. */
static inline double turn(Point a, Point b, Point c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

/* Not hypot, which rounds differently from one C library to the next. */
static inline double plan_distance(Point a, Point b) {
    return sqrt((b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y));
}

static inline Point between(Point a, Point b, double share) {
    return (Point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y), a.z + share * (b.z - a.z)};
}

/* Narrows `shares` of the way from a to b to where that lies from low to high. */
static inline void clip_shares(double a, double b, double low, double high, double shares[2]) {
    if (a == b) {
        shares[1] = a < low || a > high ? -1 : shares[1];
        return;
    }
    double first = (low - a) / (b - a), second = (high - a) / (b - a);
    shares[0] = max(shares[0], min(first, second));
    shares[1] = min(shares[1], max(first, second));
}

static inline Point next_point(const Polygon *polygon, int index) {
    return polygon->points[index + 1 == polygon->count ? 0 : index + 1];
}

void set_triangle(Polygon *polygon, const double *corners);
Extent polygon_extent(const Polygon *polygon);
double plan_area(const Polygon *polygon);

/* Keeps the part where normal . point >= offset. It may keep more, never less, if the polygon is at its capacity. */
void clip_polygon(Polygon *polygon, Point normal, double offset);

/* The same, by the height of each corner over a plane. `part` may be the polygon itself. */
void keep_above(const Polygon *polygon, const double *above, Polygon *part);

/* Keeps the part left of the upright plane through a and b, with that plane moved `slack` to the right. */
void clip_to_left(Polygon *polygon, Point a, Point b, double slack);

/* The counter-clockwise convex hull in plan. It has under three points if they all lie in line. */
void make_hull(Polygon *polygon);

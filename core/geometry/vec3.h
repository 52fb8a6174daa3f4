/* Vectors and triangles in all three dimensions. */
#pragma once

#include "polygon.h"

typedef struct {
    Point corners[3];
} Triangle;

static inline Point minus(Point a, Point b) {
    return (Point){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline Point scaled(Point a, double factor) {
    return (Point){a.x * factor, a.y * factor, a.z * factor};
}

static inline Point moved(Point from, Point step, double count) {
    return (Point){from.x + count * step.x, from.y + count * step.y, from.z + count * step.z};
}

static inline double dot(Point a, Point b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline Point cross(Point a, Point b) {
    return (Point){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double length_of(Point a) {
    return sqrt(dot(a, a));
}

/* All zero for a vector that has next to no length. */
static inline Point unit(Point a) {
    double length = length_of(a);
    return scaled(a, length > 1e-12 ? 1 / length : 0);
}

/* Twice as long as the triangle's area. */
static inline Point normal_of(const Triangle *triangle) {
    return cross(minus(triangle->corners[1], triangle->corners[0]), minus(triangle->corners[2], triangle->corners[0]));
}

static inline Extent extent_round(const Point *points, int count) {
    Extent extent = NO_EXTENT;
    for (int i = 0; i < count; i++)
        extent = including(extent, points[i]);
    return extent;
}

/* Whether some point of one triangle is nearer than `distance` to some point of the other. */
bool are_within(const Triangle *a, const Triangle *b, double distance);

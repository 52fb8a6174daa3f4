/* Planes, and convex polygons in space that they cut. */
#pragma once

#include "vec3.h"

/* The points p with normal . p = offset. Its front is the side that the unit normal points to. */
typedef struct {
    Point normal;
    double offset;
} Plane;

enum { BACK, FRONT };
enum { ON_BACK = 1 << BACK, ON_FRONT = 1 << FRONT, ON_BOTH = ON_BACK | ON_FRONT };

static inline double height_over(Plane plane, Point p) {
    return dot(plane.normal, p) - plane.offset;
}

static inline Plane flipped(Plane plane) {
    return (Plane){scaled(plane.normal, -1), -plane.offset};
}

static inline Plane plane_through(Point p, Point normal) {
    return (Plane){normal, dot(normal, p)};
}

static inline Plane axis_plane(int axis, double position) {
    return (Plane){{axis == 0, axis == 1, axis == 2}, position};
}

static inline double coordinate(Point p, int axis) {
    return axis == 0 ? p.x : axis == 1 ? p.y : p.z;
}

static inline Point with_coordinate(Point p, int axis, double value) {
    return (Point){axis == 0 ? value : p.x, axis == 1 ? value : p.y, axis == 2 ? value : p.z};
}

static inline void copy_polygon(Polygon *to, const Polygon *from) {
    to->count = from->count;
    copy_points(to->points, from->points, from->count);
}

/* The sides of a plane on which some points lie by more than `tolerance`: ON_BACK, ON_FRONT, both or neither. */
static inline int sides_of(const Point *points, int count, Plane plane, double tolerance) {
    int sides = 0;
    for (int i = 0; i < count; i++) {
        double height = height_over(plane, points[i]);
        sides |= (height < -tolerance) * ON_BACK | (height > tolerance) * ON_FRONT;
    }
    return sides;
}

/* The parts behind and in front of a plane, which overlap by twice `overlap`. */
void split_polygon(const Polygon *polygon, Plane plane, double overlap, Polygon parts[2]);

void clip_to_extent(Polygon *polygon, Extent extent);

/* The part of a plane that lies within an extent. */
void set_section(Polygon *polygon, Plane plane, Extent extent);

double polygon_area(const Polygon *polygon);

/* The mean of some points, which for the corners of anything convex lies within it. */
Point mean_of(const Point *points, int count);

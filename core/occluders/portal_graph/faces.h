/* A scene's triangles, and what they close. */
#pragma once

#include "geometry/bvh8.h"
#include "geometry/plane.h"
#include "native/pvs.h"

/* Beside the flags of pvs.h: it has an area, and it is not upright and has a side that looks up. */
enum { FACE_HAS_AREA = 8, FACE_IS_FLOOR = 16 };

typedef struct {
    Triangle triangle;
    Plane plane;
    float width;     /* its least altitude */
    float growth;    /* how far past its edges it closes cracks */
    float thickness; /* and how far from its plane */
    int32_t object;
    uint8_t flags;
} Face;

typedef struct {
    Face *items;
    int32_t count;
    double large_width; /* as in the definition */
    BvhNodes bvh;       /* its root is the first node, and its flags are those of the faces */
} Faces;

/* Takes the definition's triangles relative to its origin. False if memory runs out. */
bool set_faces(Faces *faces, const PvsGraphDef *definition);
void free_faces(Faces *faces);

static inline void set_face_polygon(Polygon *polygon, const Face *face) {
    polygon->count = 3;
    memcpy(polygon->points, face->triangle.corners, sizeof face->triangle);
}

/* Whether some faces together close all of a convex polygon to lines that cross it in a direction. */
bool is_closed_by(const Face *faces, const int32_t *chosen, size_t count, const Polygon *polygon, Point direction);

/* What stops a ray: any opaque face, only one that shows the ray a side that is drawn, or any face that does. */
typedef enum { STOP_AT_ANY_SIDE, STOP_AT_DRAWN_SIDE, STOP_AT_ALL_DRAWN } RayRule;

/* The face that stops a ray, or -1. `*reach` counts in lengths of the direction, and is lowered to the hit. */
int32_t cast_ray(const Faces *faces, Point from, Point direction, RayRule rule, double *reach);

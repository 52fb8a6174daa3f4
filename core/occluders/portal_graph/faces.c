#include "faces.h"

#include "native/simd.h"

/* A one-sided face lets a line pass a polygon near it if that leads from its back to its front at this cosine. */
static const double PASSING_COSINE = 0.98;
/* A face that is steeper than this cosine is no floor, even in doubt. */
static const double FLOOR_COSINE = 0.1;
/* A ray meets a box if it nearly does, since that test is in floats. */
static const float RAY_ROUNDING = 1.00001f;
enum { MAX_SUBTRACTIONS = 512, MAX_DEPTH = 40 };

static Face face_of(const PvsGraphDef *definition, int32_t index) {
    Face face = {.object = definition->objects[index], .flags = definition->flags[index]};
    const double *origin = definition->origin;
    double longest = 0, farthest = 0;
    Point *corners = face.triangle.corners;
    for (int i = 0; i < 3; i++) {
        const double *p = definition->corners + 9 * (size_t)index + 3 * i;
        corners[i] = (Point){p[0] - origin[0], p[1] - origin[1], p[2] - origin[2]};
        farthest = max(farthest, max(fabs(p[0]), max(fabs(p[1]), fabs(p[2]))));
    }
    for (int i = 0; i < 3; i++)
        longest = max(longest, length_of(minus(corners[i], corners[(i + 1) % 3])));
    Point normal = normal_of(&face.triangle);
    double twice_area = length_of(normal);
    if (!(twice_area > MIN_FACE_WIDTH * longest)) {
        face.flags &= (uint8_t)~PVS_OPAQUE;
        return face;
    }
    face.plane = plane_through(corners[0], scaled(normal, 1 / twice_area));
    face.width = (float)(twice_area / longest);
    double most = min(GROWTH_SHARE * face.width, GAP_SHARE * definition->gap_tolerance);
    face.growth = (float)most;
    face.thickness = (float)min(most, FACE_THICKNESS + FLOAT_ERROR * farthest);
    double up = face.flags & PVS_ONE_SIDED ? face.plane.normal.z : fabs(face.plane.normal.z);
    face.flags |= FACE_HAS_AREA | (up > FLOOR_COSINE && face.flags & PVS_DRAWN ? FACE_IS_FLOOR : 0);
    return face;
}

bool set_faces(Faces *faces, const PvsGraphDef *definition) {
    BvhItems items = {0};
    faces->items = malloc(((size_t)definition->face_count + 1) * sizeof(Face));
    if (!faces->items || !RESERVE(items, definition->face_count + 1))
        return false;
    faces->count = definition->face_count;
    faces->large_width = definition->large_face;
    for (int32_t i = 0; i < faces->count; i++) {
        const Face *face = &faces->items[i];
        faces->items[i] = face_of(definition, i);
        if (face->flags & FACE_HAS_AREA) {
            Box box = box_round(extent_round(face->triangle.corners, 3), 2 * face->growth);
            items.items[items.count++] = (BvhItem){box, i, face->flags};
        }
    }
    bool is_built = build_bvh(&faces->bvh, items.items, items.count) >= 0;
    free(items.items);
    return is_built;
}

void free_faces(Faces *faces) {
    free(faces->items);
    free(faces->bvh.items);
}

/* One of the planes, with their fronts inward, round all that a face closes. Those after the third cut off the spikes
 * that grown edges make at sharp corners. */
static Plane slab_plane(const Face *face, int index) {
    const Point *corners = face->triangle.corners;
    if (index >= 6) {
        Plane plane = index == 6 ? face->plane : flipped(face->plane);
        return (Plane){plane.normal, plane.offset - face->thickness};
    }
    Point at = corners[index % 3], along = unit(minus(corners[(index + 1) % 3], at));
    Point inward =
        index < 3 ? cross(face->plane.normal, along) : unit(moved(along, unit(minus(corners[(index + 2) % 3], at)), 1));
    return (Plane){inward, dot(inward, at) - face->growth};
}

static bool closes_point(const Face *face, Point p, Point direction) {
    if (fabs(height_over(face->plane, p)) > face->thickness)
        return false;
    if (face->flags & PVS_ONE_SIDED && dot(face->plane.normal, direction) > PASSING_COSINE)
        return false;
    bool is_within = true;
    for (int i = 0; i < 3; i++) {
        Point at = face->triangle.corners[i], edge = minus(face->triangle.corners[(i + 1) % 3], at);
        double inside = dot(cross(face->plane.normal, edge), minus(p, at));
        if (inside < 0 && inside * inside > (double)face->growth * face->growth * dot(edge, edge))
            return false;
        is_within &= inside >= 0;
    }
    for (int i = 3; i < 6 && !is_within; i++)
        if (height_over(slab_plane(face, i), p) < 0)
            return false;
    return true;
}

typedef struct {
    const Face *faces;
    const int32_t *chosen;
    size_t count;
    Point direction;
    int effort; /* when it runs out, the polygon counts as open */
} Subtraction;

/* A bit for each edge of a face past which a polygon reaches. */
static int crossed_edges(const Face *face, const Polygon *polygon) {
    int crossed = 0;
    for (int i = 0; i < 3; i++) {
        Point at = face->triangle.corners[i];
        Point inward = cross(face->plane.normal, minus(face->triangle.corners[(i + 1) % 3], at));
        for (int k = 0; k < polygon->count; k++)
            crossed |= (dot(inward, minus(polygon->points[k], at)) < 0) << i;
    }
    return crossed;
}

/* Takes away the face that closes the polygon's middle, and asks the same of each part that is left. */
static bool subtract_faces(Subtraction *work, const Polygon *polygon, int depth) {
    Point middle = mean_of(polygon->points, polygon->count);
    size_t found = 0;
    while (found < work->count && !closes_point(&work->faces[work->chosen[found]], middle, work->direction))
        found++;
    if (found == work->count || depth == MAX_DEPTH || !work->effort--)
        return false;
    Polygon rest, parts[2];
    copy_polygon(&rest, polygon);
    const Face *face = &work->faces[work->chosen[found]];
    int crossed = crossed_edges(face, polygon);
    /* A corner's plane matters only past one of its two edges. */
    crossed |= ((crossed | crossed << 1 | crossed >> 2) & 7) << 3 | 3 << 6;
    for (; crossed; crossed &= crossed - 1) {
        Plane plane = slab_plane(face, __builtin_ctz((unsigned)crossed));
        if (!(sides_of(rest.points, rest.count, plane, ROUNDING) & ON_BACK))
            continue;
        split_polygon(&rest, plane, 0, parts);
        if (!subtract_faces(work, &parts[BACK], depth + 1))
            return false;
        copy_polygon(&rest, &parts[FRONT]);
    }
    return true;
}

bool is_closed_by(const Face *faces, const int32_t *chosen, size_t count, const Polygon *polygon, Point direction) {
    return subtract_faces(&(Subtraction){faces, chosen, count, direction, MAX_SUBTRACTIONS}, polygon, 0);
}

static bool meets_face(const Face *face, Point from, Point direction, RayRule rule, double *reach) {
    double approach = -dot(face->plane.normal, direction);
    if (approach == 0 || (approach < 0 && rule != STOP_AT_ANY_SIDE && face->flags & PVS_ONE_SIDED))
        return false;
    double distance = height_over(face->plane, from) / approach;
    if (!(distance >= 0 && distance < *reach))
        return false;
    Point hit = moved(from, direction, distance);
    for (int i = 0; i < 3; i++) {
        Point at = face->triangle.corners[i], edge = minus(face->triangle.corners[(i + 1) % 3], at);
        if (dot(cross(face->plane.normal, edge), minus(hit, at)) < -ROUNDING)
            return false;
    }
    *reach = distance;
    return true;
}

/* The lanes of a node whose boxes a ray meets before `reach`, and where it enters each. */
static inline int meet_boxes(const BvhNode *node, const float start[3], const float inverse[3], float reach,
                             float enters[BVH_WIDTH]) {
    int lanes = 0;
    for (int first = 0; first < BVH_WIDTH; first += VECTOR_SIZE) {
        Vector enter = vector_splat(0), leave = vector_splat(reach);
        for (int axis = 0; axis < 3; axis++) {
            const float *near = inverse[axis] > 0 ? node->low[axis] : node->high[axis];
            const float *far = inverse[axis] > 0 ? node->high[axis] : node->low[axis];
            enter = vector_max(enter, (vector_at(near + first) - start[axis]) * inverse[axis]);
            leave = vector_min(leave, (vector_at(far + first) - start[axis]) * inverse[axis]);
        }
        lanes |= vector_bits(enter <= leave * RAY_ROUNDING) << first;
        memcpy(enters + first, &enter, sizeof enter);
    }
    return lanes;
}

int32_t cast_ray(const Faces *faces, Point from, Point direction, RayRule rule, double *reach) {
    struct {
        int32_t child;
        float enter;
    } pending[BVH_STACK];
    float start[3], inverse[3], enters[BVH_WIDTH];
    for (int axis = 0; axis < 3; axis++) {
        start[axis] = (float)coordinate(from, axis);
        inverse[axis] = (float)(1 / (fabs(coordinate(direction, axis)) > 1e-20 ? coordinate(direction, axis) : 1e-20));
    }
    int32_t met = -1;
    pending[0].child = 0, pending[0].enter = 0;
    for (int count = 1; count;) {
        int32_t child = pending[--count].child;
        if (pending[count].enter > *reach * RAY_ROUNDING)
            continue;
        if (child < 0) {
            met = meets_face(&faces->items[~child], from, direction, rule, reach) ? ~child : met;
            continue;
        }
        const BvhNode *node = &faces->bvh.items[child];
        for (int lanes = meet_boxes(node, start, inverse, (float)*reach, enters), first = count; lanes;
             lanes &= lanes - 1) {
            int lane = __builtin_ctz((unsigned)lanes), at = count;
            if (!(node->flags[lane] & (rule == STOP_AT_ALL_DRAWN ? PVS_DRAWN : PVS_OPAQUE)))
                continue;
            for (count++; at > first && pending[at - 1].enter < enters[lane]; at--)
                pending[at] = pending[at - 1];
            pending[at].child = node->children[lane], pending[at].enter = enters[lane];
        }
    }
    return met;
}

/* Why Visible?: looks for a ray from some eyes to each object. */
#include "ray_scene.h"

enum { RAYS = 256 };

/* Point `index` of an evenly spread sequence, in one of its dimensions: from 0 to 1. */
static double spread(int index, int dimension) {
    static const double STEPS[] = {0.8191725133961645, 0.6710436067037893, 0.5497004779019703};
    double value = 0.5 + index * STEPS[dimension];
    return value - floor(value);
}

static bool sees(const PvsRayScene *scene, Point eye, const Face *face, Point target) {
    if (!(face->flags & PVS_DRAWN && face->flags & FACE_HAS_AREA) ||
        (face->flags & PVS_ONE_SIDED && height_over(face->plane, eye) <= 0))
        return false;
    return cast_ray(&scene->faces, eye, minus(target, eye), STOP_AT_DRAWN_SIDE, &(double){1 - 1e-6}) < 0;
}

void pvs_find_sight_lines(const PvsRayScene *scene, const double *eyes, int32_t eye_count, const int64_t *starts,
                          int32_t count, double *lines) {
    for (int32_t i = 0; i < count && eye_count; i++) {
        int64_t faces = starts[i + 1] - starts[i];
        for (int ray = 0; ray < RAYS && faces; ray++) {
            const Face *face = &scene->faces.items[starts[i] + (int64_t)(spread(ray, 0) * (double)faces)];
            const Point *corners = face->triangle.corners;
            Point target = between(corners[0], between(corners[1], corners[2], spread(ray, 1)), sqrt(spread(ray, 2)));
            Point eye = point_in(scene, eyes + 3 * (ray % eye_count));
            if (sees(scene, eye, face, target)) {
                Point ends[2] = {moved(eye, scene->origin, 1), moved(target, scene->origin, 1)};
                memcpy(lines + 6 * i, ends, sizeof ends);
                break;
            }
        }
    }
}

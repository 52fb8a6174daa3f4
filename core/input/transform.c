/* Takes meshes into the world, without a copy of them for each object. */
#include "geometry/polygon.h"
#include "native/pvs.h"

static Point corner_of(const double *vertices, const int32_t *triangle, int corner, const double *transform) {
    const double *v = vertices + 3 * (int64_t)triangle[corner];
    Point point = {v[0], v[1], v[2]};
    return transform ? transformed(transform, point) : point;
}

static const double *transform_of(const double *transforms, const uint8_t *is_moved, int64_t object) {
    return is_moved[object] ? transforms + 16 * object : NULL;
}

void pvs_place_triangles(const double *vertices, const int32_t *triangles, const double *transforms,
                         const uint8_t *is_moved, const int64_t *chosen, const int64_t *owners, int64_t count,
                         double *corners) {
    for (int64_t i = 0; i < count; i++) {
        const double *transform = transform_of(transforms, is_moved, owners[i]);
        bool is_mirrored = transform && determinant(transform) < 0;
        for (int corner = 0; corner < 3; corner++) {
            Point p = corner_of(vertices, triangles + 3 * chosen[i], is_mirrored ? 2 - corner : corner, transform);
            *corners++ = p.x;
            *corners++ = p.y;
            *corners++ = p.z;
        }
    }
}

static bool has_area(const Point corners[3]) {
    Point a = {corners[1].x - corners[0].x, corners[1].y - corners[0].y, corners[1].z - corners[0].z};
    Point b = {corners[2].x - corners[0].x, corners[2].y - corners[0].y, corners[2].z - corners[0].z};
    return a.y * b.z != a.z * b.y || a.z * b.x != a.x * b.z || a.x * b.y != a.y * b.x;
}

void pvs_measure_objects(const double *vertices, const int32_t *triangles, const double *transforms,
                         const uint8_t *is_moved, const int64_t *firsts, const int64_t *stops, int32_t count,
                         double *bounds, uint8_t *have_area) {
    for (int32_t object = 0; object < count; object++, bounds += 6) {
        const double *transform = transform_of(transforms, is_moved, object);
        Extent extent = NO_EXTENT;
        bool found_area = false, is_broken = false;
        for (int64_t i = firsts[object]; i < stops[object]; i++) {
            Point corners[3];
            for (int corner = 0; corner < 3; corner++) {
                Point p = corners[corner] = corner_of(vertices, triangles + 3 * i, corner, transform);
                extent = including(extent, p);
                is_broken |= isnan(p.x + p.y + p.z);
            }
            found_area = found_area || has_area(corners);
        }
        const double found[6] = {extent.low.x, extent.low.y, extent.low.z, extent.high.x, extent.high.y, extent.high.z};
        for (int k = 0; k < 6; k++)
            bounds[k] = is_broken ? NAN : found[k];
        have_area[object] = found_area;
    }
}

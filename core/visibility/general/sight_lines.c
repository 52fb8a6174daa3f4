/* Why Visible?: looks for a ray from a cell to each of some objects. It explains a set, and has no part in making one.
 */
#include "cells/sources.h"

enum { EYES = 256, EYE_TRIES = 16 * EYES, RAYS = 256 };

/* Point `index` of an evenly spread sequence, in one of its dimensions: from 0 to 1. */
static double spread(int index, int dimension) {
    static const double STEPS[] = {0.8191725133961645, 0.6710436067037893, 0.5497004779019703};
    double value = 0.5 + index * STEPS[dimension];
    return value - floor(value);
}

static int find_eyes(const PvsGraph *graph, const ViewCell *cell, const Sources *all, Point eyes[EYES]) {
    Extent plan = polygon_extent(&cell->outline);
    int count = 0;
    for (int i = 0; i < EYE_TRIES && count < EYES; i++) {
        Point p = {plan.low.x + spread(i, 0) * (plan.high.x - plan.low.x),
                   plan.low.y + spread(i, 1) * (plan.high.y - plan.low.y),
                   cell->bottom + spread(i, 2) * (cell->top - cell->bottom)};
        int32_t source = all->source_of[region_at(graph, p)];
        bool is_eye = source >= 0 && all->sources.items[source].holds_camera;
        for (int k = 0; k < cell->outline.count; k++)
            is_eye &= turn(cell->outline.points[k], next_point(&cell->outline, k), p) >= 0;
        eyes[count] = p;
        count += is_eye;
    }
    return count;
}

static bool sees(const PvsGraph *graph, Point eye, const Face *face, Point target) {
    if (!(face->flags & PVS_DRAWN && face->flags & FACE_HAS_AREA) ||
        (face->flags & PVS_ONE_SIDED && height_over(face->plane, eye) <= 0))
        return false;
    return cast_ray(&graph->faces, eye, minus(target, eye), STOP_AT_DRAWN_SIDE, &(double){1 - 1e-6}) < 0;
}

int32_t pvs_find_sight_lines(const PvsGraph *graph, const PvsViewCell *cell, const int64_t *runs, int32_t count,
                             double *lines) {
    Sources sources = {0};
    ViewCell own = view_cell_of(graph, cell);
    Point eyes[EYES];
    int eye_count = find_sources(graph, &own, 0, &sources) ? find_eyes(graph, &own, &sources, eyes) : -1;
    free_sources(&sources);
    for (int32_t i = 0; i < count && eye_count > 0; i++) {
        int64_t first = runs[2 * i], faces = runs[2 * i + 1] - first;
        for (int ray = 0; ray < RAYS && faces; ray++) {
            const Face *face = &graph->faces.items[first + (int64_t)(spread(ray, 0) * (double)faces)];
            const Point *corners = face->triangle.corners;
            Point target = between(corners[0], between(corners[1], corners[2], spread(ray, 1)), sqrt(spread(ray, 2)));
            if (sees(graph, eyes[ray % eye_count], face, target)) {
                Point ends[2] = {moved(eyes[ray % eye_count], graph->origin, 1), moved(target, graph->origin, 1)};
                memcpy(lines + 6 * i, ends, sizeof ends);
                break;
            }
        }
    }
    return eye_count < 0 ? PVS_OUT_OF_MEMORY : 0;
}

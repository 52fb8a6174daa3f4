/* Finds the floors that upright lines meet, and the room over each. They only choose where cells go. */
#include "occluders/portal_graph/graph.h"

/* No one stands on a face that is steeper than this cosine, 60 degrees. */
static const double STANDING_COSINE = 0.5;
/* Metres within which two faces are one surface. */
static const double SAME_HEIGHT = 0.05;

typedef LIST(Ranked) Crossings;

static bool crosses(const Face *face, Point at) {
    const Point *corners = face->triangle.corners;
    double sign = face->plane.normal.z > 0 ? 1 : -1;
    return fabs(face->plane.normal.z) > 1e-6 && sign * turn(corners[0], corners[1], at) >= 0 &&
           sign * turn(corners[1], corners[2], at) >= 0 && sign * turn(corners[2], corners[0], at) >= 0;
}

/* The heights at which a line meets faces, ascending. The assumed plane is face -1. */
static bool find_crossings(const PvsGraph *graph, Point at, Indices *found, Crossings *crossings) {
    Box line = box_round((Extent){at, at}, 0);
    line.low[2] = -INFINITY, line.high[2] = INFINITY;
    if (!find_in_bvh(graph->faces.bvh.items, 0, line, PVS_OPAQUE | FACE_IS_FLOOR, found) ||
        !RESERVE(*crossings, found->count + 1))
        return false;
    crossings->count = 0;
    if (isfinite(graph->plane))
        crossings->items[crossings->count++] = (Ranked){graph->plane, -1};
    for (size_t i = 0; i < found->count; i++) {
        const Face *face = &graph->faces.items[found->items[i]];
        if (crosses(face, at))
            crossings->items[crossings->count++] =
                (Ranked){at.z - height_over(face->plane, at) / face->plane.normal.z, found->items[i]};
    }
    sort_ranked(crossings->items, crossings->count);
    return true;
}

static bool can_be_stood_on(const PvsGraph *graph, int32_t index) {
    const Face *face = index < 0 ? NULL : &graph->faces.items[index];
    return !face || (face->flags & FACE_IS_FLOOR && fabs(face->plane.normal.z) >= STANDING_COSINE);
}

static bool is_opaque(const PvsGraph *graph, int32_t index) {
    return index >= 0 && graph->faces.items[index].flags & PVS_OPAQUE;
}

/* Whether the first surface over a floor is one-sided and looks up. */
static bool shows_back_alone(const PvsGraph *graph, const Ranked *first, const Ranked *end) {
    for (const Ranked *each = first; each < end && each->key < first->key + SAME_HEIGHT; each++) {
        const Face *face = is_opaque(graph, each->index) ? &graph->faces.items[each->index] : NULL;
        if (face && !(face->flags & PVS_ONE_SIDED && face->plane.normal.z > 0))
            return false;
    }
    return first < end;
}

int64_t pvs_find_floors(const PvsGraph *graph, const double *places, int32_t count, double headroom, PvsFloor *floors,
                        int64_t capacity) {
    Indices found = {0};
    Crossings crossings = {0};
    int64_t total = 0;
    for (int32_t place = 0; place < count; place++) {
        Point at = {places[2 * place] - graph->origin.x, places[2 * place + 1] - graph->origin.y, 0};
        if (!find_crossings(graph, at, &found, &crossings)) {
            total = PVS_OUT_OF_MEMORY;
            break;
        }
        double last = -INFINITY;
        for (const Ranked *floor = crossings.items, *end = floor + crossings.count; floor < end; floor++) {
            if (!can_be_stood_on(graph, floor->index) || floor->key < last + SAME_HEIGHT)
                continue;
            const Ranked *above = floor + 1;
            bool is_solid = floor->index < 0 || is_opaque(graph, floor->index);
            for (; above < end && above->key < floor->key + SAME_HEIGHT; above++)
                is_solid |= is_opaque(graph, above->index);
            while (above < end && !is_opaque(graph, above->index))
                above++;
            double room = above < end ? above->key - floor->key : INFINITY;
            at.z = floor->key + headroom / 2;
            uint8_t space = room < headroom ? PVS_SOLID : graph->spaces[region_at(graph, at)];
            if (space == PVS_SOLID || space == PVS_HOLLOW)
                continue;
            last = floor->key;
            bool is_unlikely = !is_solid || shows_back_alone(graph, above, end);
            if (total++ < capacity)
                floors[total - 1] = (PvsFloor){floor->key + graph->origin.z, room, place, is_unlikely};
        }
    }
    free(found.items);
    free(crossings.items);
    return total;
}

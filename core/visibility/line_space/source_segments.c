#include "source_segments.h"

/* A subdivision grows with the square of its source segment's length, so a longer one is divided. */
static const double LONGEST_SEGMENT = 80;
static const double SHORTEST_SEGMENT = 1e-6;
/* How far eyes keep from the roof's edge that they have at their backs. */
static const double CLEARANCE = 1e-4;

/* Appends the parts of each segment, and then drops the segments. */
static bool divide_segments(Border *border) {
    size_t count = border->list.count;
    for (size_t i = 0; i < count; i++) {
        Point from = border->list.items[i].from, to = border->list.items[i].to;
        double length = plan_distance(from, to), parts = max(ceil(length / LONGEST_SEGMENT - 1e-6), 1);
        for (double k = 0; length > SHORTEST_SEGMENT && k < parts; k++)
            if (!PUSH(border->list, (BorderSegment){between(from, to, k / parts), between(from, to, (k + 1) / parts)}))
                return false;
    }
    border->list.count -= count;
    if (count)
        memmove(border->list.items, border->list.items + count, border->list.count * sizeof(BorderSegment));
    return true;
}

bool segments_on_side(Border *border, const PvsScene *scene, const PvsSourceEdge *side) {
    BorderSegment whole = {{side->start[0], side->start[1], side->height}, {side->end[0], side->end[1], side->height}};
    border->list.count = 0;
    return add_outdoor_parts(border, &scene->walls, whole) && divide_segments(border);
}

static bool add_segments_beside(Border *border, const PvsScene *scene, const PvsConvexCell *cell, Point a, Point b) {
    double shares[2] = {0, 1}, scale = CLEARANCE / max(plan_distance(a, b), 1e-12);
    double x = (b.y - a.y) * scale, y = (a.x - b.x) * scale;
    BorderSegment segment;
    clip_shares(a.z, b.z, cell->top, INFINITY, shares);
    return !clip_to_cell(cell, (Point){a.x + x, a.y + y, 0}, (Point){b.x + x, b.y + y, 0}, shares, &segment) ||
           add_outdoor_parts(border, &scene->walls, reversed(segment));
}

/* A roof climbs between the steps of its prisms, so its edges too can stop an eye that slides back along a rising line,
 * from either side. */
static bool add_segments_at_roofs(Border *border, const PvsTrapezoids *trapezoids, const PvsConvexCell *cell) {
    if (!find_near(&trapezoids->occluder_bvh, cell_extent(cell), &border->edges))
        return false;
    for (size_t i = 0; i < border->edges.count; i++) {
        const Trapezoid *edge = &trapezoids->list.items[border->edges.items[i]];
        if (edge->origin == OF_ROOF && !(add_segments_beside(border, trapezoids->scene, cell, edge->a, edge->b) &&
                                         add_segments_beside(border, trapezoids->scene, cell, edge->b, edge->a)))
            return false;
    }
    return true;
}

bool segments_at_walls(Border *border, const PvsTrapezoids *trapezoids, const PvsConvexCell *cell, bool *is_indoors) {
    const Edges *walls = &trapezoids->scene->walls;
    border->list.count = 0;
    if (!add_walls_in_cell(border, walls, cell))
        return false;
    for (size_t i = 0; i < border->list.count; i++)
        border->list.items[i] = reversed(border->list.items[i]);
    Point middle = {0, 0, cell->top};
    for (int32_t i = 0; i < cell->corner_count; i++) {
        middle.x += corner_of(cell, i).x / cell->corner_count;
        middle.y += corner_of(cell, i).y / cell->corner_count;
    }
    Place place = OUTDOORS;
    if (!border->list.count && !find_place(walls, middle, &border->found, &place))
        return false;
    *is_indoors = place != OUTDOORS;
    return *is_indoors || (add_segments_at_roofs(border, trapezoids, cell) && divide_segments(border));
}

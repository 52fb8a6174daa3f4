#include "source_segments.h"

/* A subdivision grows with the square of its stand's length, so a longer stand is divided. */
static const double LONGEST_STAND = 80;
static const double SHORTEST_STAND = 1e-6;
/* How far eyes keep from the roof's edge that they have at their backs. */
static const double CLEARANCE = 1e-4;

static bool add_stand(Border *border, Point from, Point to) {
    double length = plan_distance(from, to), parts = ceil(length / LONGEST_STAND - 1e-6);
    for (double i = 0; length > SHORTEST_STAND && i < greater(parts, 1); i++)
        if (!PUSH(border->stands,
                  (Stand){between(from, to, i / greater(parts, 1)), between(from, to, (i + 1) / greater(parts, 1))}))
            return false;
    return true;
}

static bool add_outdoor_stands(Border *border, const Edges *walls, Point from, Point to) {
    border->crossings.count = 0;
    if (!find_near(&walls->tree, including((Extent){from, from}, to), &border->found) ||
        !PUSH(border->crossings, (Ranked){1, 0}) ||
        !add_crossings(walls, &border->found, from, to, from.z, &border->crossings))
        return false;
    sort_ranked(border->crossings.items, border->crossings.count);
    Point start = from;
    for (size_t i = 0; i < border->crossings.count; i++) {
        Point end = between(from, to, border->crossings.items[i].key);
        Place place;
        if (!find_place(walls, between(start, end, 0.5), &border->found, &place) ||
            (place == OUTDOORS && !add_stand(border, start, end)))
            return false;
        start = end;
    }
    return true;
}

bool stand_on_side(Border *border, const PvsScene *scene, const PvsOutlook *side) {
    border->stands.count = 0;
    return add_outdoor_stands(border, &scene->walls, (Point){side->start[0], side->start[1], side->height},
                              (Point){side->end[0], side->end[1], side->height});
}

/* Narrows `shares` to the part of an edge that is in the cell, and turns that round to face away from its solid. */
static bool clip_to_cell(const PvsConvexCell *cell, Point a, Point b, double shares[2], Stand *stand) {
    for (int32_t i = 0; i < cell->corner_count; i++) {
        Point p = corner_of(cell, i), q = corner_of(cell, i + 1);
        clip_shares(turn(p, q, a), turn(p, q, b), 0, INFINITY, shares);
    }
    if (shares[0] >= shares[1])
        return false;
    *stand = (Stand){between(a, b, shares[1]), between(a, b, shares[0])};
    stand->from.z = stand->to.z = cell->top;
    return true;
}

static bool stand_beside(Border *border, const PvsScene *scene, const PvsConvexCell *cell, Point a, Point b) {
    double shares[2] = {0, 1}, scale = CLEARANCE / greater(plan_distance(a, b), 1e-12);
    double x = (b.y - a.y) * scale, y = (a.x - b.x) * scale;
    Stand stand;
    clip_shares(a.z, b.z, cell->top, INFINITY, shares);
    return !clip_to_cell(cell, (Point){a.x + x, a.y + y, 0}, (Point){b.x + x, b.y + y, 0}, shares, &stand) ||
           add_outdoor_stands(border, &scene->walls, stand.from, stand.to);
}

/* A roof climbs between the steps of its prisms, so its edges too can stop an eye that slides back along a rising line,
 * from either side. */
static bool stand_at_roofs(Border *border, const PvsTrapezoids *trapezoids, const PvsConvexCell *cell) {
    if (!find_near(&trapezoids->occluder_tree, cell_extent(cell), &border->edges))
        return false;
    for (size_t i = 0; i < border->edges.count; i++) {
        const Trapezoid *edge = &trapezoids->list.items[border->edges.items[i]];
        if (edge->origin == OF_ROOF && !(stand_beside(border, trapezoids->scene, cell, edge->a, edge->b) &&
                                         stand_beside(border, trapezoids->scene, cell, edge->b, edge->a)))
            return false;
    }
    return true;
}

bool stand_at_walls(Border *border, const PvsTrapezoids *trapezoids, const PvsConvexCell *cell, bool *is_indoors) {
    const Edges *walls = &trapezoids->scene->walls;
    border->stands.count = 0;
    if (!find_near(&walls->tree, cell_extent(cell), &border->edges))
        return false;
    bool has_walls = false;
    for (size_t i = 0; i < border->edges.count; i++) {
        Point a, b;
        Stand stand;
        if (!get_wall(walls, border->edges.items[i], cell->top, &a, &b) ||
            !clip_to_cell(cell, a, b, (double[]){0, 1}, &stand))
            continue;
        has_walls = true;
        if (!add_stand(border, stand.from, stand.to))
            return false;
    }
    Point middle = {0, 0, cell->top};
    for (int32_t i = 0; i < cell->corner_count; i++) {
        middle.x += corner_of(cell, i).x / cell->corner_count;
        middle.y += corner_of(cell, i).y / cell->corner_count;
    }
    Place place = OUTDOORS;
    if (!has_walls && !find_place(walls, middle, &border->found, &place))
        return false;
    *is_indoors = place != OUTDOORS;
    return *is_indoors || stand_at_roofs(border, trapezoids, cell);
}

void release_border(Border *border) {
    free(border->stands.items);
    free(border->edges.items);
    free(border->found.items);
    free(border->crossings.items);
}

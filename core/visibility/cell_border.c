#include "cell_border.h"

bool add_outdoor_parts(Border *border, const Edges *walls, BorderSegment side) {
    assert(side.from.z == side.to.z);
    border->crossings.count = 0;
    if (!find_near(&walls->bvh, including((Extent){side.from, side.from}, side.to), &border->found) ||
        !PUSH(border->crossings, (Ranked){1, 0}) ||
        !add_crossings(walls, &border->found, side.from, side.to, side.from.z, &border->crossings))
        return false;
    sort_ranked(border->crossings.items, border->crossings.count);
    BorderSegment part = {side.from, side.from};
    for (size_t i = 0; i < border->crossings.count; i++) {
        part = (BorderSegment){part.to, between(side.from, side.to, border->crossings.items[i].key)};
        Place place;
        if (!find_place(walls, between(part.from, part.to, 0.5), &border->found, &place) ||
            (place == OUTDOORS && !PUSH(border->list, part)))
            return false;
    }
    return true;
}

bool clip_to_cell(const PvsConvexCell *cell, Point a, Point b, double shares[2], BorderSegment *segment) {
    for (int32_t i = 0; i < cell->corner_count; i++) {
        Point p = corner_of(cell, i), q = corner_of(cell, i + 1);
        clip_shares(turn(p, q, a), turn(p, q, b), 0, INFINITY, shares);
    }
    if (shares[0] >= shares[1])
        return false;
    *segment = (BorderSegment){between(a, b, shares[0]), between(a, b, shares[1])};
    segment->from.z = segment->to.z = cell->top;
    return true;
}

bool add_walls_in_cell(Border *border, const Edges *walls, const PvsConvexCell *cell) {
    assert(cell->corner_count >= 3);
    if (!find_near(&walls->bvh, cell_extent(cell), &border->edges))
        return false;
    for (size_t i = 0; i < border->edges.count; i++) {
        Point a, b;
        BorderSegment wall;
        if (get_wall(walls, border->edges.items[i], cell->top, &a, &b) &&
            clip_to_cell(cell, a, b, (double[]){0, 1}, &wall) && !PUSH(border->list, wall))
            return false;
    }
    return true;
}

bool add_walls_in_box(Border *border, const Edges *walls, Extent box) {
    double outline[] = {box.low.x, box.low.y, box.high.x, box.low.y, box.high.x, box.high.y, box.low.x, box.high.y};
    return add_walls_in_cell(border, walls, &(PvsConvexCell){outline, NULL, box.high.z, 4});
}

BorderSegment side_of_box(Extent box, int side) {
    const double x[] = {box.low.x, box.high.x, box.high.x, box.low.x, box.low.x};
    const double y[] = {box.low.y, box.low.y, box.high.y, box.high.y, box.low.y};
    return (BorderSegment){{x[side], y[side], box.high.z}, {x[side + 1], y[side + 1], box.high.z}};
}

bool find_box_border(Border *border, const Edges *walls, Extent box) {
    border->list.count = 0;
    for (int side = 0; side < 4; side++)
        if (!add_outdoor_parts(border, walls, reversed(side_of_box(box, side))))
            return false;
    return add_walls_in_box(border, walls, box);
}

void release_border(Border *border) {
    free(border->list.items);
    free(border->edges.items);
    free(border->found.items);
    free(border->crossings.items);
}

#include "source_edges.h"

Rim side_of_box(Extent box, int side) {
    const double x[] = {box.low.x, box.high.x, box.high.x, box.low.x, box.low.x};
    const double y[] = {box.low.y, box.low.y, box.high.y, box.high.y, box.low.y};
    return (Rim){{x[side], y[side], box.high.z}, {x[side + 1], y[side + 1], box.high.z}};
}

static bool add_side(Rims *rims, const Edges *walls, Rim side) {
    Point from = side.from, to = side.to;
    rims->crossings.count = 0;
    if (!find_near(&walls->tree, including((Extent){from, from}, to), &rims->edges) ||
        !PUSH(rims->crossings, (Ranked){0, 0}) || !PUSH(rims->crossings, (Ranked){1, 0}) ||
        !add_crossings(walls, &rims->edges, from, to, from.z, &rims->crossings))
        return false;
    sort_ranked(rims->crossings.items, rims->crossings.count);
    for (size_t i = 1; i < rims->crossings.count; i++) {
        Rim rim = {between(from, to, rims->crossings.items[i - 1].key),
                   between(from, to, rims->crossings.items[i].key)};
        Place place;
        if (!find_place(walls, between(rim.from, rim.to, 0.5), &rims->edges, &place) ||
            (place == OUTDOORS && !PUSH(rims->list, rim)))
            return false;
    }
    return true;
}

bool find_rims(Rims *rims, const Edges *walls, Extent cell) {
    rims->list.count = 0;
    for (int side = 0; side < 4; side++)
        if (!add_side(rims, walls, reversed(side_of_box(cell, side))))
            return false;
    if (!find_near(&walls->tree, cell, &rims->edges))
        return false;
    for (size_t i = 0; i < rims->edges.count; i++) {
        Point a, b;
        double shares[2] = {0, 1};
        if (!get_wall(walls, rims->edges.items[i], cell.high.z, &a, &b))
            continue;
        clip_shares(a.x, b.x, cell.low.x, cell.high.x, shares);
        clip_shares(a.y, b.y, cell.low.y, cell.high.y, shares);
        if (shares[0] < shares[1] && !PUSH(rims->list, (Rim){between(a, b, shares[0]), between(a, b, shares[1])}))
            return false;
    }
    return true;
}

void release_rims(Rims *rims) {
    free(rims->list.items);
    free(rims->edges.items);
    free(rims->crossings.items);
}

#include "edges.h"

bool index_edges(Edges *edges, PvsOutlines outlines) {
    const PvsRing *rings = outlines.rings;
    edges->outlines = outlines;
    edges->count =
        outlines.ring_count ? rings[outlines.ring_count - 1].first + rings[outlines.ring_count - 1].count : 0;
    edges->ring_of = malloc(((size_t)edges->count + 1) * sizeof *edges->ring_of);
    edges->ring_low_x = malloc(((size_t)outlines.ring_count + 1) * sizeof *edges->ring_low_x);
    Leaf *leaves = malloc(((size_t)edges->count + 1) * sizeof *leaves);
    bool ok = edges->ring_of && edges->ring_low_x && leaves;
    for (int32_t r = 0; ok && r < outlines.ring_count; r++) {
        Extent ring = NO_EXTENT;
        for (int32_t edge = rings[r].first; edge < rings[r].first + rings[r].count; edge++) {
            Point a, b;
            edges->ring_of[edge] = r;
            get_wall(edges, edge, rings[r].top, &a, &b);
            ring = including(ring, a);
            leaves[edge] = (Leaf){.extent = including((Extent){a, a}, b), .item = edge};
        }
        edges->ring_low_x[r] = ring.low.x;
        edges->widest_ring = max(edges->widest_ring, ring.high.x - ring.low.x);
    }
    ok = ok && build_bvh16(&edges->bvh, leaves, edges->count);
    free(leaves);
    return ok;
}

/* By the winding number, along a ray toward +X that is long enough to leave every ring round the point. */
bool find_place(const Edges *edges, Point point, Items *found, Place *place) {
    double low[2] = {point.x, point.y}, high[2] = {point.x + edges->widest_ring, point.y};
    if (!find_in_bvh16(&edges->bvh, low, high, found))
        return false;
    int windings[2] = {0, 0}; /* of unsealed and of sealed rings */
    for (size_t i = 0; i < found->count; i++) {
        int32_t edge = found->items[i];
        Point a, b;
        if (!get_wall(edges, edge, point.z, &a, &b) || (a.y <= point.y) == (b.y <= point.y))
            continue;
        /* Rings that lie wholly ahead add nothing, and the ray may end inside them. */
        if (edges->ring_low_x[edges->ring_of[edge]] <= point.x && (turn(a, b, point) > 0) == (b.y > a.y))
            windings[ring_of(edges, edge)->is_sealed != 0] += b.y > a.y ? 1 : -1;
    }
    *place = windings[0] + windings[1] <= 0 ? OUTDOORS : windings[0] ? IN_UNSEALED : IN_SEALED;
    return true;
}

bool add_crossings(const Edges *walls, const Items *edges, Point from, Point to, double height, Crossings *crossings) {
    for (size_t i = 0; i < edges->count; i++) {
        Point a, b;
        if (!get_wall(walls, edges->items[i], height, &a, &b) || turn(from, to, a) * turn(from, to, b) > 0)
            continue;
        double first = turn(a, b, from), second = turn(a, b, to);
        if (first * second < 0 && !PUSH(*crossings, (Ranked){first / (first - second), 0}))
            return false;
    }
    return true;
}

void release_edges(Edges *edges) {
    free(edges->ring_of);
    free(edges->ring_low_x);
    free(edges->bvh.nodes.items);
}

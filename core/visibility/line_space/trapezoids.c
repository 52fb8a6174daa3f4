#include "roof_clipping.h"

/* Longer edges of prisms are divided, or they would swell the hierarchy's boxes. */
static const double LONGEST_EDGE = 64;
enum { MAX_PARTS = 64 };

static bool add_prism_edge(PvsTrapezoids *trapezoids, Cover *cover, int32_t edge) {
    const Edges *edges = &trapezoids->scene->shrunk;
    const PvsRing *ring = ring_of(edges, edge);
    Point a, b;
    get_wall(edges, edge, ring->top, &a, &b);
    int parts = 1 + floor_within(plan_distance(a, b) / LONGEST_EDGE, 0, MAX_PARTS);
    for (int i = 0; i < parts; i++) {
        Trapezoid part = {.a = between(a, b, (double)i / parts),
                          .b = i + 1 < parts ? between(a, b, (i + 1.0) / parts) : b,
                          .origin = ring->is_sealed ? OF_SEALED_PRISM : OF_UNSEALED_PRISM};
        if (!add_uncovered(trapezoids, cover, part))
            return false;
    }
    return true;
}

static bool add_sloping_edge(PvsTrapezoids *trapezoids, const PvsRidge *edge, Origin origin) {
    const double *a = edge->ends[0], *b = edge->ends[1];
    Trapezoid trapezoid = {.a = {a[0], a[1], a[2] - edge->drop},
                           .b = {b[0], b[1], b[2] - edge->drop},
                           .drop = (float)edge->drop,
                           .origin = origin};
    for (int i = 0; i < 4; i++)
        trapezoid.rises[i / 2][i % 2] = (float)edge->rises[i / 2][i % 2];
    return PUSH(trapezoids->list, trapezoid);
}

static bool index_trapezoids(const PvsTrapezoids *trapezoids, Bvh16 *bvh) {
    int32_t count = (int32_t)trapezoids->list.count;
    Leaf *leaves = malloc(((size_t)count + 1) * sizeof *leaves);
    for (int32_t i = 0; leaves && i < count; i++) {
        const Trapezoid *one = &trapezoids->list.items[i];
        leaves[i] = (Leaf){.extent = including((Extent){one->a, one->a}, one->b), .item = i};
    }
    bool ok = leaves && build_bvh16(bvh, leaves, count);
    free(leaves);
    return ok;
}

static bool index_slopes(PvsTrapezoids *trapezoids, int32_t count) {
    const int32_t *starts = trapezoids->slope_starts;
    Leaf *leaves = malloc(((size_t)count + 1) * sizeof *leaves);
    for (int32_t slope = 0; leaves && slope < count; slope++) {
        Extent extent = NO_EXTENT;
        for (int32_t i = starts[slope]; i < starts[slope + 1]; i++)
            extent = including(extent, trapezoids->list.items[i].a);
        for (int32_t i = starts[slope]; i < starts[slope + 1]; i++)
            trapezoids->list.items[i].span = (float)plan_distance(extent.low, extent.high);
        leaves[slope] = (Leaf){.extent = extent, .item = slope};
    }
    bool ok = leaves && build_bvh16(&trapezoids->slope_bvh, leaves, count);
    free(leaves);
    return ok;
}

PvsTrapezoids *pvs_trapezoids_new(const PvsScene *scene, const PvsRidge *ridges, int32_t ridge_count,
                                  const PvsRidge *roof_edges, const int32_t *slope_starts, int32_t slope_count) {
    PvsTrapezoids *trapezoids = calloc(1, sizeof *trapezoids);
    if (!trapezoids)
        return NULL;
    trapezoids->scene = scene;
    trapezoids->slope_starts = slope_starts;
    bool ok = true;
    for (int32_t i = 0; ok && i < slope_starts[slope_count]; i++)
        ok = add_sloping_edge(trapezoids, &roof_edges[i], OF_ROOF);
    for (int32_t i = 0; ok && i < ridge_count; i++)
        ok = add_sloping_edge(trapezoids, &ridges[i], OF_TERRAIN);
    ok = ok && index_slopes(trapezoids, slope_count);
    Cover cover = {0};
    for (int32_t i = 0; ok && i < scene->shrunk.count; i++)
        ok = !scene->shrunk.outlines.is_seen[i] || add_prism_edge(trapezoids, &cover, i);
    release_cover(&cover);
    if (ok && index_trapezoids(trapezoids, &trapezoids->occluder_bvh) && add_targets(trapezoids) &&
        index_trapezoids(trapezoids, &trapezoids->bvh))
        return trapezoids;
    pvs_trapezoids_free(trapezoids);
    return NULL;
}

void pvs_trapezoids_free(PvsTrapezoids *trapezoids) {
    free(trapezoids->list.items);
    free(trapezoids->bvh.nodes.items);
    free(trapezoids->occluder_bvh.nodes.items);
    free(trapezoids->slope_bvh.nodes.items);
    free(trapezoids);
}

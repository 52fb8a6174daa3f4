#include "native_scene.h"
#include "occludees/convex_bounds.h"

/* Longer edges of occluders are divided, or they would swell the hierarchy's boxes. */
static const double LONGEST_EDGE = 32;
enum { MAX_PARTS = 64 };

static Segment segment_between(const Segments *segments, Point a, Point b, SegmentKind kind) {
    return (Segment){.ends = {{a.x, a.y}, {b.x, b.y}},
                     .heights = {(float)(a.z - segments->level), (float)(b.z - segments->level)},
                     .length = (float)plan_distance(a, b),
                     .kind = kind};
}

static bool add_walls(PvsScene *scene, const PvsOuterHull *outer_hull) {
    Segments *segments = &scene->segments;
    const PvsFrame *frame = &scene->frames[outer_hull->object];
    Polygon roof;
    set_roof(&roof, outer_hull);
    Extent all = polygon_extent(&roof);
    double bottom = frame->origin[2] + frame->size[2] / PVS_SLICES;
    for (int i = 0; i < roof.count; i++) {
        Point a = roof.points[i], b = next_point(&roof, i);
        a.z += ROOF_MARGIN;
        b.z += ROOF_MARGIN;
        Segment segment = segment_between(segments, a, b, WALL);
        segment.wall.top = (float)(outer_hull->top + ROOF_MARGIN - segments->level);
        segment.wall.rise[0] = (float)outer_hull->gradient_x;
        segment.wall.rise[1] = (float)outer_hull->gradient_y;
        segment.wall.bottom = (float)(bottom - segments->level);
        const double farthest[4] = {all.high.x - a.x, all.high.y - a.y, a.x - all.low.x, a.y - all.low.y};
        for (int quadrant = 0; quadrant < 4; quadrant++)
            segment.wall.farthest[quadrant] = (float)(farthest[quadrant] + 0.01);
        if (!PUSH(segments->list, segment))
            return false;
    }
    return true;
}

static bool add_edge(Segments *segments, const Edges *edges, int32_t edge) {
    const PvsRing *ring = ring_of(edges, edge);
    Point a, b;
    get_wall(edges, edge, ring->top, &a, &b);
    int parts = 1 + floor_within(plan_distance(a, b) / LONGEST_EDGE, 0, MAX_PARTS);
    for (int i = 0; i < parts; i++) {
        Point from = between(a, b, (double)i / parts), to = i + 1 < parts ? between(a, b, (i + 1.0) / parts) : b;
        if (!PUSH(segments->list, segment_between(segments, from, to, ring->is_sealed ? SEALED_EDGE : UNSEALED_EDGE)))
            return false;
    }
    return true;
}

static bool add_ridge(Segments *segments, const PvsRidge *ridge) {
    const double *a = ridge->ends[0], *b = ridge->ends[1];
    Segment segment = segment_between(segments, (Point){a[0], a[1], a[2] - ridge->drop},
                                      (Point){b[0], b[1], b[2] - ridge->drop}, RIDGE);
    for (int i = 0; i < 4; i++)
        segment.ridge.rises[i / 2][i % 2] = (float)ridge->rises[i / 2][i % 2];
    segment.ridge.drop = (float)ridge->drop;
    return PUSH(segments->list, segment);
}

static bool add_volume(PvsScene *scene, Extent box, int32_t entry) {
    Segment segment = segment_between(&scene->segments, box.low, box.high, VOLUME);
    segment.span = scene->wall_count + entry;
    scene->entry_count = entry < scene->entry_count ? scene->entry_count : entry + 1;
    return PUSH(scene->segments.list, segment);
}

static Leaf leaf_of(const PvsScene *scene, int32_t index) {
    const Segment *segment = &scene->segments.list.items[index];
    Point a = {segment->ends[0][0], segment->ends[0][1], segment->heights[0]};
    Point b = {segment->ends[1][0], segment->ends[1][1], segment->heights[1]};
    Leaf leaf = {.extent = including((Extent){a, a}, b), .item = index, .is_occluder = segment->kind > VOLUME, .on = a};
    if (segment->kind == WALL) {
        leaf.extent.high.z = segment->wall.top;
        leaf.beyond = scene->inner_hulls[scene->strips[index].outer_hull].diameter;
    }
    if (segment->kind != RIDGE && segment->kind != VOLUME && segment->length > 1e-6)
        leaf.facing = (Point){(b.y - a.y) / segment->length, (a.x - b.x) / segment->length, 0};
    return leaf;
}

bool index_segments(PvsScene *scene, const PvsSceneDef *definition) {
    Segments *segments = &scene->segments;
    const Edges *shrunk = &scene->shrunk;
    segments->level = scene->outer_hull_count ? snapped_origin(scene->outer_hulls[0].top) : 0;
    bool ok = RESERVE(segments->list, (size_t)scene->wall_count + 1);
    for (int32_t i = 0; ok && i < scene->outer_hull_count; i++)
        ok = add_walls(scene, &scene->outer_hulls[i]);
    for (int32_t i = 0; ok && i < shrunk->count; i++)
        ok = !shrunk->outlines.is_seen[i] || add_edge(segments, shrunk, i);
    for (int32_t i = 0; ok && i < definition->ridge_count; i++)
        ok = add_ridge(segments, &definition->ridges[i]);
    scene->object_count = definition->object_count;
    for (int32_t i = 0; ok && i < definition->volume_count; i++)
        ok = add_volume(scene, extent_at(definition->volumes, i), definition->entries[i] - scene->object_count);

    int32_t count = (int32_t)segments->list.count;
    Leaf *leaves = ok ? malloc(((size_t)count + 1) * sizeof *leaves) : NULL;
    for (int32_t i = 0; leaves && i < count; i++)
        leaves[i] = leaf_of(scene, i);
    ok = leaves && build_bvh16(&segments->bvh, leaves, count);
    free(leaves);
    return ok;
}

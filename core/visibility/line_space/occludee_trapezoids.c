/* Turns outer hulls into the trapezoids that are tested, clipped to the part above the occluders' height field.
 *
 * A facet is a part of an outer hull under one plane. Along a line's track its roof is steepest, as the eye sees it,
 * where the track enters or leaves it, or where it meets an occluder that stands out of it or a slope that rises
 * through it.
 */
#include "occludees/convex_bounds.h"
#include "roof_clipping.h"
#include "source_segments.h"

/* How far a target keeps from the occluder along which it runs. */
static const double CLEARANCE = 1e-4;

typedef struct {
    Polygon outline; /* z is the roof's */
    double gradient_x, gradient_y;
} Facet;

typedef struct {
    PvsTrapezoids *trapezoids;
    int32_t outer_hull;
    double top;
    Items occluders, edges, slopes; /* those near the outer hull */
    Items found;
    Crossings cuts, passages;
    Cover cover;
    bool meets_walls; /* whether a prism that is as high as the outer hull has a wall near it */
} Clipper;

static double height_on(const Facet *facet, Point p) {
    Point on = facet->outline.points[0];
    return on.z + facet->gradient_x * (p.x - on.x) + facet->gradient_y * (p.y - on.y);
}

static bool is_buried(Clipper *clipper, Point point, bool *answer) {
    Place place;
    if (!find_place(&clipper->trapezoids->scene->shrunk, (Point){point.x, point.y, clipper->top}, &clipper->found,
                    &place))
        return false;
    *answer = place == IN_SEALED;
    return true;
}

/* Adds what neither a sealed prism nor a slope covers of an edge. */
static bool add_exposed(Clipper *clipper, const Facet *facet, Point from, Point to, int32_t wall) {
    if (plan_distance(from, to) < 1e-6)
        return true;
    clipper->cuts.count = 0;
    if (!PUSH(clipper->cuts, (Ranked){1, 0}) ||
        (clipper->meets_walls &&
         !add_crossings(&clipper->trapezoids->scene->shrunk, &clipper->edges, from, to, clipper->top, &clipper->cuts)))
        return false;
    sort_ranked(clipper->cuts.items, clipper->cuts.count);
    Trapezoid part = {.b = from,
                      .rises = {{(float)facet->gradient_x, (float)facet->gradient_y}},
                      .origin = OF_OUTER_HULL,
                      .outer_hull = clipper->outer_hull,
                      .wall = wall};
    for (size_t i = 0; i < clipper->cuts.count; i++) {
        bool is_hidden = false;
        part.a = part.b;
        part.b = between(from, to, clipper->cuts.items[i].key);
        if ((clipper->meets_walls && !is_buried(clipper, between(part.a, part.b, 0.5), &is_hidden)) ||
            (!is_hidden && !add_uncovered(clipper->trapezoids, &clipper->cover, part)))
            return false;
    }
    return true;
}

/* The line on the roof just to the right of an occluder, where that stands out of the roof. */
static bool add_foot(Clipper *clipper, const Facet *facet, Point a, Point b) {
    double scale = CLEARANCE / max(plan_distance(a, b), 1e-12), shares[2] = {0, 1};
    Point from = {b.x + (b.y - a.y) * scale, b.y + (a.x - b.x) * scale, 0};
    Point to = {from.x + a.x - b.x, from.y + a.y - b.y, 0};
    from.z = height_on(facet, from);
    to.z = height_on(facet, to);
    clip_shares(b.z - from.z, a.z - to.z, -CLEARANCE, INFINITY, shares);
    for (int i = 0; i < facet->outline.count; i++) {
        Point p = facet->outline.points[i], q = next_point(&facet->outline, i);
        clip_shares(turn(p, q, from), turn(p, q, to), 0, INFINITY, shares);
    }
    return shares[0] >= shares[1] ||
           add_exposed(clipper, facet, between(from, to, shares[0]), between(from, to, shares[1]), NO_WALL);
}

/* The line along which a facet goes under a slope. */
static bool add_valley(Clipper *clipper, const Facet *facet, int32_t slope) {
    Point ends[2] = {{0}};
    for (int i = 0; i < facet->outline.count; i++) {
        Point a = facet->outline.points[i], b = next_point(&facet->outline, i);
        double first = height_over_slope(clipper->trapezoids, slope, a);
        double second = height_over_slope(clipper->trapezoids, slope, b);
        if ((first > 0) != (second > 0))
            ends[second > 0] = between(a, b, first / (first - second));
    }
    if (plan_distance(ends[0], ends[1]) < CLEARANCE)
        return true;
    bool ok = cross_slope(clipper->trapezoids, slope, ends[0], ends[1], &clipper->passages);
    for (size_t i = 0; ok && i + 1 < clipper->passages.count; i += 2) {
        double first = max(clipper->passages.items[i].key, 0), last = min(clipper->passages.items[i + 1].key, 1);
        ok = first >= last ||
             add_exposed(clipper, facet, between(ends[0], ends[1], first), between(ends[0], ends[1], last), NO_WALL);
    }
    return ok;
}

static int32_t wall_under(const Polygon *roof, Point a, Point b) {
    for (int i = 0; i < roof->count; i++) {
        Point p = roof->points[i], q = next_point(roof, i);
        double slack = 1e-7 * plan_distance(p, q);
        if (fabs(turn(p, q, a)) < slack && fabs(turn(p, q, b)) < slack &&
            (q.x - p.x) * (b.x - a.x) + (q.y - p.y) * (b.y - a.y) > 0)
            return i;
    }
    return NO_WALL;
}

static bool add_facet(Clipper *clipper, const Polygon *roof, Facet *facet) {
    Polygon *outline = &facet->outline;
    if (outline->count < 3)
        return true;
    for (int i = 0; i < outline->count; i++)
        outline->points[i].z = min(outline->points[i].z + ROOF_MARGIN, clipper->top);
    for (int i = 0; i < outline->count; i++) {
        Point a = outline->points[i], b = next_point(outline, i);
        if (!add_exposed(clipper, facet, a, b, wall_under(roof, a, b)))
            return false;
    }
    for (size_t i = 0; i < clipper->occluders.count; i++) {
        Trapezoid occluder = clipper->trapezoids->list.items[clipper->occluders.items[i]];
        if (!add_foot(clipper, facet, occluder.a, occluder.b) || !add_foot(clipper, facet, occluder.b, occluder.a))
            return false;
    }
    for (size_t i = 0; i < clipper->slopes.count; i++)
        if (!add_valley(clipper, facet, clipper->slopes.items[i]))
            return false;
    return true;
}

static bool add_outer_hull(Clipper *clipper) {
    const PvsScene *scene = clipper->trapezoids->scene;
    const PvsOuterHull *outer_hull = &scene->outer_hulls[clipper->outer_hull];
    Polygon roof;
    set_roof(&roof, outer_hull);
    Extent all = polygon_extent(&roof);
    if (!find_near(&scene->shrunk.bvh, all, &clipper->edges) ||
        !find_near(&clipper->trapezoids->occluder_bvh, all, &clipper->occluders) ||
        !find_near(&clipper->trapezoids->slope_bvh, all, &clipper->slopes))
        return false;
    clipper->top = outer_hull->top + ROOF_MARGIN;
    clipper->meets_walls = false;
    for (size_t i = 0; i < clipper->edges.count; i++) {
        Point a, b;
        clipper->meets_walls |= get_wall(&scene->shrunk, clipper->edges.items[i], clipper->top, &a, &b);
    }
    bool is_hidden = false;
    if (!clipper->meets_walls && !is_buried(clipper, roof.points[0], &is_hidden))
        return false;
    if (is_hidden)
        return true;

    Facet sloping = {roof, outer_hull->gradient_x, outer_hull->gradient_y}, capped = {roof, 0, 0};
    if (all.high.z > outer_hull->top + CLEARANCE) {
        clip_polygon(&sloping.outline, (Point){0, 0, -1}, -outer_hull->top);
        clip_polygon(&capped.outline, (Point){0, 0, 1}, outer_hull->top);
    } else {
        capped.outline.count = 0;
    }
    return add_facet(clipper, &roof, &sloping) && add_facet(clipper, &roof, &capped);
}

bool add_targets(PvsTrapezoids *trapezoids) {
    Clipper clipper = {.trapezoids = trapezoids};
    bool ok = true;
    for (; ok && clipper.outer_hull < trapezoids->scene->outer_hull_count; clipper.outer_hull++)
        ok = add_outer_hull(&clipper);
    free(clipper.occluders.items);
    free(clipper.edges.items);
    free(clipper.found.items);
    free(clipper.slopes.items);
    free(clipper.cuts.items);
    free(clipper.passages.items);
    release_cover(&clipper.cover);
    return ok;
}

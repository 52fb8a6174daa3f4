#include "native/parallel.h"
#include "occludees/convex_bounds.h"
#include "visibility/native_scene.h"

enum { MAX_HEIGHTS = 24, MAX_EDGES = 4096 };
/* A core with less than this share of its outer hull's plan is not worth following lines round. */
static const double MIN_CORE = 0.2;
/* For rounding: strips are taken to be this much thicker where they are laid over each other. */
static const double OVERLAP = 0.002;

/* An outer hull's outline in its frame, and how far within each wall the core begins. */
typedef struct {
    Polygon outline;
    Point inward[PVS_OUTER_HULL_CORNERS];
    double insets[PVS_OUTER_HULL_CORNERS];
} Plan;

typedef struct {
    Items edges, found;
    LIST(Ranked) order;
} Scratch;

typedef struct {
    PvsScene *scene;
    Scratch scratches[MAX_WORKERS];
} Search;

static void draw_plan(Plan *plan, const PvsScene *scene, const PvsOuterHull *outer_hull) {
    Polygon *outline = &plan->outline;
    set_roof(outline, outer_hull);
    for (int i = 0; i < outline->count; i++)
        outline->points[i] = in_frame(&scene->frames[outer_hull->object], outline->points[i]);
    for (int i = 0; i < outline->count; i++) {
        Point a = outline->points[i], b = next_point(outline, i);
        double length = max(plan_distance(a, b), 1e-12);
        plan->inward[i] = (Point){(a.y - b.y) / length, (b.x - a.x) / length, 0};
        plan->insets[i] = 0;
    }
}

static double depth_behind(const Plan *plan, int wall, Point p) {
    Point on = plan->outline.points[wall];
    return (p.x - on.x) * plan->inward[wall].x + (p.y - on.y) * plan->inward[wall].y;
}

/* Keeps the part of a polygon that is deeper behind a wall than `depth` for sign 1, and less deep for sign -1. */
static void clip_at_depth(Polygon *polygon, const Plan *plan, int wall, double depth, double sign) {
    clip_polygon(polygon, (Point){sign * plan->inward[wall].x, sign * plan->inward[wall].y, 0},
                 sign * (depth - depth_behind(plan, wall, (Point){0})));
}

static void span_along(const Polygon *polygon, const Strip *strip, float span[2]) {
    double low = INFINITY, high = -INFINITY;
    for (const Point *p = polygon->points; p < polygon->points + polygon->count; p++) {
        double along = (p->x - strip->start[0]) * strip->along[0] + (p->y - strip->start[1]) * strip->along[1];
        low = min(low, along);
        high = max(high, along);
    }
    span[0] = (float)(low - OVERLAP);
    span[1] = (float)(high + OVERLAP);
}

/* Without a core, each wall's strip is the whole outer hull. */
static Strip whole_strip(const Plan *plan, int wall, int32_t outer_hull, int32_t object) {
    Strip strip = {.start = {(float)plan->outline.points[wall].x, (float)plan->outline.points[wall].y},
                   .along = {(float)plan->inward[wall].y, (float)-plan->inward[wall].x},
                   .outer_hull = outer_hull,
                   .object = object};
    span_along(&plan->outline, &strip, strip.span);
    for (int i = 0; i < plan->outline.count; i++)
        strip.thickness = (float)max(strip.thickness, depth_behind(plan, wall, plan->outline.points[i]) + OVERLAP);
    return strip;
}

bool make_inner_hulls(PvsScene *scene) {
    for (int32_t i = 0; i < scene->outer_hull_count; i++)
        scene->wall_count += scene->outer_hulls[i].corner_count;
    scene->inner_hulls = malloc(((size_t)scene->outer_hull_count + 1) * sizeof *scene->inner_hulls);
    scene->strips = malloc(((size_t)scene->wall_count + 1) * sizeof *scene->strips);
    if (!scene->inner_hulls || !scene->strips)
        return false;
    for (int32_t i = 0, wall = 0; i < scene->outer_hull_count; i++) {
        const PvsOuterHull *outer_hull = &scene->outer_hulls[i];
        Plan plan;
        draw_plan(&plan, scene, outer_hull);
        Extent all = polygon_extent(&plan.outline);
        scene->inner_hulls[i] =
            (InnerHull){.patch = {{(float)all.low.x, (float)all.low.y}, {(float)all.high.x, (float)all.high.y}},
                        .diameter = (float)(plan_distance(all.low, all.high) + 0.01),
                        .top = (float)(outer_hull->top + ROOF_MARGIN - scene->frames[outer_hull->object].origin[2]),
                        .first_wall = wall,
                        .wall_count = outer_hull->corner_count};
        for (int k = 0; k < outer_hull->corner_count; k++)
            scene->strips[wall++] = whole_strip(&plan, k, i, outer_hull->object);
    }
    return true;
}

/* The wall that must move least for the core to keep clear of an edge, and its new inset; or -1 if none must. */
static int wall_to_move(const Plan *plan, Point a, Point b, double *inset) {
    double shares[2] = {0, 1}, least = INFINITY;
    for (int i = 0; i < plan->outline.count; i++)
        clip_shares(depth_behind(plan, i, a), depth_behind(plan, i, b), plan->insets[i], INFINITY, shares);
    int best = -1;
    for (int i = 0; shares[0] <= shares[1] && i < plan->outline.count; i++) {
        double depth =
            max(depth_behind(plan, i, between(a, b, shares[0])), depth_behind(plan, i, between(a, b, shares[1])));
        if (depth - plan->insets[i] < least) {
            least = depth - plan->insets[i];
            *inset = depth + 1e-6;
            best = i;
        }
    }
    return best;
}

/* Sets the insets so that no wall at a height crosses the core. The scratch order is of long edges first. */
static void find_insets(Plan *plan, const Edges *edges, const PvsFrame *frame, const Scratch *scratch, double height) {
    memset(plan->insets, 0, sizeof plan->insets);
    for (size_t i = 0; i < scratch->order.count; i++) {
        Point a, b;
        double inset = 0;
        if (!get_wall(edges, scratch->order.items[i].index, height, &a, &b))
            continue;
        int wall = wall_to_move(plan, in_frame(frame, a), in_frame(frame, b), &inset);
        if (wall >= 0)
            plan->insets[wall] = inset;
    }
}

static Polygon core_of(const Plan *plan) {
    Polygon core = plan->outline;
    for (int i = 0; i < plan->outline.count; i++)
        clip_at_depth(&core, plan, i, plan->insets[i], 1);
    return core;
}

/* Corners too close to the last are left out, since the edge between them would have no direction. */
static void keep_core(InnerHull *inner, const Plan *plan) {
    Polygon core = core_of(plan);
    for (int i = 0; i < core.count && inner->core_corner_count < PVS_OUTER_HULL_CORNERS; i++) {
        if (plan_distance(core.points[i], next_point(&core, i)) < 0.05)
            continue;
        inner->core[inner->core_corner_count][0] = (float)core.points[i].x;
        inner->core[inner->core_corner_count++][1] = (float)core.points[i].y;
    }
}

/* The core's area, and in the world a point inside it. */
static double measure_core(const Plan *plan, const PvsFrame *frame, Point *middle) {
    Polygon core = core_of(plan);
    Point mean = {0};
    for (const Point *p = core.points; p < core.points + core.count; p++)
        mean = (Point){mean.x + p->x / core.count, mean.y + p->y / core.count, 0};
    middle->x = frame->origin[0] + mean.x * frame->axis[0] - mean.y * frame->axis[1];
    middle->y = frame->origin[1] + mean.x * frame->axis[1] + mean.y * frame->axis[0];
    return plan_area(&core);
}

/* False if a strip overlaps too many others. */
static bool lay_strips(const Plan *plan, Strip *strips) {
    for (int i = 0; i < plan->outline.count; i++) {
        Strip *strip = &strips[i];
        Polygon shape = plan->outline;
        clip_at_depth(&shape, plan, i, plan->insets[i] + OVERLAP, -1);
        span_along(&shape, strip, strip->span);
        strip->thickness = (float)plan->insets[i];
        strip->joint_count = 0;
        for (int other = 0; other < plan->outline.count; other++) {
            Polygon shared = shape;
            clip_at_depth(&shared, plan, other, plan->insets[other] + OVERLAP, -1);
            if (other == i || plan->insets[other] <= 0 || !shared.count)
                continue;
            if (strip->joint_count == MAX_JOINTS)
                return false;
            Joint *joint = &strip->joints[strip->joint_count++];
            joint->other = other;
            span_along(&shared, strip, joint->here);
            span_along(&shared, &strips[other], joint->there);
        }
    }
    return true;
}

/* The tops of the prisms near an outer hull, from the highest down, and thinned out evenly if there are too many. */
static int list_heights(const Edges *edges, Scratch *scratch, double outer_hull_top, double heights[MAX_HEIGHTS]) {
    Ranked *tops = scratch->order.items;
    size_t count = 0, distinct = 0;
    /* An outer hull may lie deep inside a prism, with none of its edges near. */
    tops[count++] = (Ranked){-outer_hull_top, 0};
    for (size_t i = 0; i < scratch->edges.count; i++) {
        double top = min(ring_of(edges, scratch->edges.items[i])->top, outer_hull_top);
        if (-top != tops[count - 1].key)
            tops[count++] = (Ranked){-top, 0};
    }
    sort_ranked(tops, count);
    for (size_t i = 0; i < count; i++)
        if (!i || tops[i].key != tops[distinct - 1].key)
            tops[distinct++] = tops[i];
    size_t kept = distinct < MAX_HEIGHTS ? distinct : MAX_HEIGHTS;
    for (size_t i = 0; i < kept; i++)
        heights[i] = -tops[kept > 1 ? i * (distinct - 1) / (kept - 1) : 0].key;
    return (int)kept;
}

static void order_by_length(const Edges *edges, Scratch *scratch) {
    for (scratch->order.count = 0; scratch->order.count < scratch->edges.count; scratch->order.count++) {
        int32_t edge = scratch->edges.items[scratch->order.count];
        Point a, b;
        get_wall(edges, edge, 0, &a, &b);
        scratch->order.items[scratch->order.count] = (Ranked){-plan_distance(a, b), edge};
    }
    sort_ranked(scratch->order.items, scratch->order.count);
}

/* Of the cores at several heights, takes the one with the most volume. */
static bool find_core(void *context, int32_t worker, int32_t index) {
    Search *search = context;
    PvsScene *scene = search->scene;
    Scratch *scratch = &search->scratches[worker];
    const Edges *edges = &scene->shrunk;
    const PvsOuterHull *outer_hull = &scene->outer_hulls[index];
    const PvsFrame *frame = &scene->frames[outer_hull->object];
    InnerHull *inner = &scene->inner_hulls[index];
    Polygon roof;
    set_roof(&roof, outer_hull);
    if (!find_near(&edges->bvh, polygon_extent(&roof), &scratch->edges) ||
        !RESERVE(scratch->order, scratch->edges.count + 1))
        return false;
    if (scratch->edges.count > MAX_EDGES)
        return true;
    double heights[MAX_HEIGHTS], area = plan_area(&roof), most = 0;
    int height_count = list_heights(edges, scratch, outer_hull->top + 2 * ROOF_MARGIN, heights);
    order_by_length(edges, scratch);

    Plan plan, best;
    draw_plan(&plan, scene, outer_hull);
    for (int i = 0; i < height_count && area * (heights[i] - frame->origin[2]) > most; i++) {
        Point middle = {.z = heights[i] - 1e-6};
        find_insets(&plan, edges, frame, scratch, middle.z);
        double core = measure_core(&plan, frame, &middle), volume = core * (heights[i] - frame->origin[2]);
        Place place = OUTDOORS;
        if (core > MIN_CORE * area && volume > most && !find_place(edges, middle, &scratch->found, &place))
            return false;
        if (place != OUTDOORS) {
            most = volume;
            best = plan;
            inner->core_top = (float)(middle.z - frame->origin[2]);
            inner->is_sealed = place == IN_SEALED;
        }
    }
    if (most > 0)
        keep_core(inner, &best);
    inner->core_volume = inner->core_corner_count >= 3 ? (float)most : 0;
    Strip strips[PVS_OUTER_HULL_CORNERS];
    size_t size = (size_t)inner->wall_count * sizeof *strips;
    memcpy(strips, scene->strips + inner->first_wall, size);
    inner->has_core = most > 0 && lay_strips(&best, strips);
    if (inner->has_core)
        memcpy(scene->strips + inner->first_wall, strips, size);
    return true;
}

bool find_cores(PvsScene *scene, int32_t threads) {
    Search search = {.scene = scene};
    bool ok = run_tasks(find_core, &search, scene->outer_hull_count, threads);
    for (Scratch *scratch = search.scratches; scratch < search.scratches + MAX_WORKERS; scratch++) {
        free(scratch->edges.items);
        free(scratch->found.items);
        free(scratch->order.items);
    }
    return ok;
}

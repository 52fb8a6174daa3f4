/* Covers a mesh with a few convex outer hulls, each under one roof plane.
 *
 * Triangles are taken from the widest down. One that is not yet covered becomes an outer hull, and outer hulls merge
 * where that adds little volume. So a tower on a podium is two outer hulls, a pitched roof keeps its slopes, and ledges
 * disappear. */
#include "convex_bounds.h"

/* How far, averaged over its surface, a merged outer hull may stand off from its parts. */
static const double MAX_STANDOFF = 0.04;
/* Half the thickness that a lone wall gets. */
static const double HALF_THICKNESS = 0.005;
static const double MAX_RISE = 4;
enum { MAX_COVER_DEPTH = 8, MAX_COVER_STEPS = 64 };

typedef struct {
    double height, gradient_x, gradient_y; /* its height is over the origin of the object */
} Plane;

typedef struct {
    Polygon outline; /* z is the roof's */
    Plane roof;
    Extent extent;
    double top;
    double needed; /* the volume of its parts, without what merging added */
} OuterHull;

/* Coordinates are relative to a point under the object, so that every outer hull has some volume. */
typedef struct {
    OuterHull items[PVS_MAX_OUTER_HULLS + 1];
    int count;
} Cover;

static double plane_at(Plane plane, Point p) {
    return plane.height + plane.gradient_x * p.x + plane.gradient_y * p.y;
}

static double volume_under(const Polygon *outline, Plane plane) {
    double volume = 0;
    for (int i = 2; i < outline->count; i++) {
        Point a = outline->points[0], b = outline->points[i - 1], c = outline->points[i];
        volume += turn(a, b, c) * (plane_at(plane, a) + plane_at(plane, b) + plane_at(plane, c)) / 6;
    }
    return volume;
}

static Plane lifted_over(Plane plane, const Polygon *points) {
    double lift = -INFINITY;
    for (int i = 0; i < points->count; i++)
        lift = max(lift, points->points[i].z - plane_at(plane, points->points[i]));
    plane.height += lift;
    return plane;
}

/* Replaces the outline by a thin rectangle round it. */
static void thicken(Polygon *outline) {
    Point from = outline->points[0], along = {1, 0, 0};
    double length = 0;
    for (int i = 1; i < outline->count; i++) {
        double distance = plan_distance(from, outline->points[i]);
        if (distance > max(length, 1e-9)) {
            length = distance;
            along = (Point){(outline->points[i].x - from.x) / length, (outline->points[i].y - from.y) / length, 0};
        }
    }
    for (Point *p = outline->points; p < outline->points + outline->count; p++)
        *p = (Point){p->x * along.x + p->y * along.y, p->y * along.x - p->x * along.y, 0};
    Extent extent = polygon_extent(outline);
    outline->count = 4;
    for (int i = 0; i < 4; i++) {
        double u = i == 1 || i == 2 ? extent.high.x + HALF_THICKNESS : extent.low.x - HALF_THICKNESS;
        double v = i >= 2 ? extent.high.y + HALF_THICKNESS : extent.low.y - HALF_THICKNESS;
        outline->points[i] = (Point){u * along.x - v * along.y, u * along.y + v * along.x, 0};
    }
}

/* Drops the edge whose neighbours, drawn out until they meet, add the least area. False if no two meet. */
static bool drop_edge(Polygon *outline) {
    int count = outline->count, best = -1;
    double least = INFINITY;
    Point apex = {0};
    for (int i = 0; i < count; i++) {
        Point before = outline->points[(i + count - 1) % count], a = outline->points[i];
        Point b = outline->points[(i + 1) % count], after = outline->points[(i + 2) % count];
        double closing = (a.x - before.x) * (after.y - b.y) - (a.y - before.y) * (after.x - b.x);
        if (closing < 1e-12)
            continue;
        double t = turn(a, b, after) / closing;
        Point meeting = {a.x + t * (a.x - before.x), a.y + t * (a.y - before.y), 0};
        double added = fabs(turn(a, meeting, b));
        if (added < least) {
            least = added;
            best = i;
            apex = meeting;
        }
    }
    if (best < 0)
        return false;
    outline->points[(best + 1) % count] = apex;
    memmove(outline->points + best, outline->points + best + 1, (size_t)(--outline->count - best) * sizeof(Point));
    return true;
}

/* Drops corners at which the outline hardly turns, and edges too short to have a direction. */
static void drop_idle_corners(Polygon *outline) {
    for (int i = 0; i < outline->count && outline->count > 3;) {
        Point before = outline->points[(i + outline->count - 1) % outline->count], after = next_point(outline, i);
        if (turn(before, outline->points[i], after) < 1e-7 * plan_distance(before, after))
            memmove(outline->points + i, outline->points + i + 1, (size_t)(--outline->count - i) * sizeof(Point));
        else
            i++;
    }
}

/* The least outer hull over some points, with a level roof or one parallel to a given plane. */
static void fit_outer_hull(OuterHull *hull, const Polygon *points, const Plane *planes, int plane_count) {
    Polygon *outline = &hull->outline;
    *outline = *points;
    make_hull(outline);
    drop_idle_corners(outline);
    while (outline->count > PVS_OUTER_HULL_CORNERS && drop_edge(outline))
        ;
    Extent extent = polygon_extent(points);
    if (outline->count > PVS_OUTER_HULL_CORNERS ||
        plan_area(outline) <= COVER_SLACK * plan_distance(extent.low, extent.high) + 1e-9) {
        *outline = *points;
        thicken(outline);
    }
    hull->top = extent.high.z;
    hull->roof = (Plane){hull->top, 0, 0};
    hull->needed = volume_under(outline, hull->roof);
    for (int i = 0; i < plane_count; i++) {
        Plane roof = lifted_over(planes[i], points);
        double volume = volume_under(outline, roof);
        if (volume < 0.999 * hull->needed) {
            hull->roof = roof;
            hull->needed = volume;
        }
    }
    for (Point *p = outline->points; p < outline->points + outline->count; p++)
        p->z = plane_at(hull->roof, *p);
    hull->extent = polygon_extent(outline);
}

/* The gradient of the plane through three points. False if it is too steep for a roof. */
static bool find_roof(Point a, Point b, Point c, Plane *plane) {
    double area = turn(a, b, c);
    double gradient_x = (b.z - a.z) * (c.y - a.y) - (c.z - a.z) * (b.y - a.y);
    double gradient_y = (c.z - a.z) * (b.x - a.x) - (b.z - a.z) * (c.x - a.x);
    bool is_roof = fabs(gradient_x) + fabs(gradient_y) < MAX_RISE * fabs(area);
    *plane = is_roof ? (Plane){0, gradient_x / area, gradient_y / area} : (Plane){0};
    return is_roof;
}

static void fit_triangle(OuterHull *hull, const Polygon *triangle) {
    Plane plane;
    bool is_roof = find_roof(triangle->points[0], triangle->points[1], triangle->points[2], &plane);
    fit_outer_hull(hull, triangle, &plane, is_roof);
}

static bool are_near(Extent a, Extent b, double distance) {
    return a.low.x - b.high.x <= distance && b.low.x - a.high.x <= distance && a.low.y - b.high.y <= distance &&
           b.low.y - a.high.y <= distance;
}

/* Returns how far the merged outer hull stands off from the parts of both. */
static double merge(OuterHull *merged, const OuterHull *a, const OuterHull *b) {
    Polygon points = a->outline, shared = a->outline;
    for (int i = 0; i < b->outline.count; i++) {
        points.points[points.count++] = b->outline.points[i];
        clip_to_left(&shared, b->outline.points[i], next_point(&b->outline, i), 0);
    }
    fit_outer_hull(merged, &points, (Plane[]){a->roof, b->roof}, 2);
    merged->top = max(a->top, b->top);
    double volume = merged->needed, surface = plan_area(&merged->outline);
    merged->needed = a->needed + b->needed - min(volume_under(&shared, a->roof), volume_under(&shared, b->roof));
    merged->needed = max(merged->needed, max(a->needed, b->needed));
    for (int i = 0; i < merged->outline.count; i++)
        surface += plan_distance(merged->outline.points[i], next_point(&merged->outline, i)) * merged->top;
    return (volume - merged->needed) / surface;
}

static bool holds(const OuterHull *hull, Point p) {
    if (!are_near(hull->extent, (Extent){p, p}, COVER_SLACK))
        return false;
    for (int i = 0; i < hull->outline.count; i++) {
        Point a = hull->outline.points[i], b = next_point(&hull->outline, i);
        if (turn(a, b, p) < -0.5 * COVER_SLACK * plan_distance(a, b))
            return false;
    }
    return true;
}

static bool is_under(const OuterHull *hull, const Polygon *shape) {
    for (const Point *p = shape->points; p < shape->points + shape->count; p++)
        if (p->z > min(hull->top, plane_at(hull->roof, *p)) + COVER_SLACK)
            return false;
    return true;
}

/* Whether all of a shape's corners are within the slack of the outer hull: past a sharp corner, being within the slack
 * of each edge is not enough. */
static bool stays_near(const OuterHull *hull, const Polygon *shape) {
    for (const Point *p = shape->points; p < shape->points + shape->count; p++) {
        bool is_inside = true;
        double nearest = INFINITY;
        for (int i = 0; i < hull->outline.count; i++) {
            Point a = hull->outline.points[i], b = next_point(&hull->outline, i);
            double dx = b.x - a.x, dy = b.y - a.y;
            double t = min(1, max(0, ((p->x - a.x) * dx + (p->y - a.y) * dy) / (dx * dx + dy * dy + 1e-30)));
            nearest = min(nearest, plan_distance(*p, (Point){a.x + t * dx, a.y + t * dy, 0}));
            is_inside &= turn(a, b, *p) >= 0;
        }
        if (!is_inside && nearest > 5 * COVER_SLACK)
            return false;
    }
    return true;
}

/* Whether the outer hulls, but for one, cover a shape between them. It gives up, and says no, after a number of steps.
 */
static bool is_covered(const Cover *cover, int except, const Polygon *shape, int depth, int *steps) {
    if (!shape->count)
        return true;
    if (depth == MAX_COVER_DEPTH || ++*steps > MAX_COVER_STEPS)
        return false;
    Point middle = {0};
    for (const Point *p = shape->points; p < shape->points + shape->count; p++)
        middle = (Point){middle.x + p->x / shape->count, middle.y + p->y / shape->count, 0};
    for (int index = 0; index < cover->count; index++) {
        const OuterHull *hull = &cover->items[index];
        if (index == except || !holds(hull, middle))
            continue;
        Polygon inside = *shape, rests[PVS_OUTER_HULL_CORNERS];
        for (int i = 0; i < hull->outline.count; i++) {
            Point a = hull->outline.points[i], b = next_point(&hull->outline, i);
            rests[i] = inside;
            clip_to_left(&rests[i], b, a, -COVER_SLACK);
            clip_to_left(&inside, a, b, COVER_SLACK);
        }
        if (!is_under(hull, &inside) || !stays_near(hull, &inside))
            continue;
        for (int i = 0; i < hull->outline.count; i++)
            if (!is_covered(cover, except, &rests[i], depth + 1, steps))
                return false;
        return true;
    }
    return false;
}

/* Merges the last outer hull into the one that suits it best, if that is good enough or it must go. */
static bool merge_last(Cover *cover, bool must) {
    OuterHull *last = &cover->items[cover->count - 1], best, merged;
    double least = must ? INFINITY : MAX_STANDOFF;
    int partner = -1;
    for (int i = 0; i < cover->count - 1; i++) {
        if (!must && !are_near(last->extent, cover->items[i].extent, 2 * MAX_STANDOFF))
            continue;
        double standoff = merge(&merged, last, &cover->items[i]);
        if (standoff < least || (must && partner < 0)) {
            least = standoff;
            partner = i;
            best = merged;
        }
    }
    if (partner < 0)
        return false;
    cover->count--;
    cover->items[partner] = cover->items[cover->count - 1];
    cover->items[cover->count - 1] = best;
    return true;
}

static void drop_covered_outer_hulls(Cover *cover) {
    for (int i = cover->count - 1; i >= 0; i--) {
        int steps = 0;
        if (is_covered(cover, i, &cover->items[i].outline, 0, &steps))
            cover->items[i] = cover->items[--cover->count];
    }
}

static void load_triangle(Polygon *triangle, const double *corners, Point origin) {
    set_triangle(triangle, corners);
    for (Point *p = triangle->points; p < triangle->points + 3; p++)
        *p = (Point){p->x - origin.x, p->y - origin.y, p->z - origin.z};
}

static PvsOuterHull in_world(const OuterHull *hull, Point origin) {
    PvsOuterHull result = {.height = origin.z + hull->outline.points[0].z,
                           .gradient_x = hull->roof.gradient_x,
                           .gradient_y = hull->roof.gradient_y,
                           .top = origin.z + hull->top,
                           .corner_count = hull->outline.count};
    for (int i = 0; i < hull->outline.count; i++) {
        result.outline[i][0] = origin.x + hull->outline.points[i].x;
        result.outline[i][1] = origin.y + hull->outline.points[i].y;
    }
    return result;
}

static void cover_triangles(Cover *cover, const double *corners, Ranked *order, int64_t count, Point origin) {
    Polygon triangle;
    for (int32_t i = 0; i < count; i++) {
        load_triangle(&triangle, corners + 9 * (int64_t)i, origin);
        /* By the volume beneath, so that roofs come before floors and walls come last. */
        order[i] = (Ranked){-plan_area(&triangle) * polygon_extent(&triangle).high.z, i};
    }
    sort_ranked(order, (size_t)count);
    for (int64_t i = 0; i < count; i++) {
        int steps = 0;
        load_triangle(&triangle, corners + 9 * (int64_t)order[i].index, origin);
        if (is_covered(cover, -1, &triangle, 0, &steps))
            continue;
        fit_triangle(&cover->items[cover->count++], &triangle);
        while (merge_last(cover, cover->count > PVS_MAX_OUTER_HULLS))
            ;
    }
    drop_covered_outer_hulls(cover);
}

static void grow_outer_hull(OuterHull *hull, double margin) {
    Polygon points = {0};
    for (const Point *p = hull->outline.points; p < hull->outline.points + hull->outline.count; p++)
        for (int corner = 0; corner < 4; corner++)
            points.points[points.count++] =
                (Point){p->x + (corner & 1 ? margin : -margin), p->y + (corner & 2 ? margin : -margin), p->z + margin};
    double top = hull->top + margin;
    fit_outer_hull(hull, &points, &(Plane){0, hull->roof.gradient_x, hull->roof.gradient_y}, 1);
    hull->top = top;
}

int32_t fit_outer_hulls(const double *corners, int64_t count, double margin, PvsOuterHull *hulls) {
    Point origin = {corners[0], corners[1], INFINITY};
    for (int64_t i = 0; i < 3 * count; i++)
        origin.z = min(origin.z, corners[3 * i + 2] - 1);
    Cover *cover = malloc(sizeof *cover);
    Ranked *order = malloc((size_t)count * sizeof *order);
    int32_t made = PVS_OUT_OF_MEMORY;
    if (cover && order) {
        cover->count = 0;
        cover_triangles(cover, corners, order, count, origin);
        for (made = 0; made < cover->count; made++) {
            if (margin > 0)
                grow_outer_hull(&cover->items[made], margin);
            hulls[made] = in_world(&cover->items[made], origin);
        }
    }
    free(cover);
    free(order);
    return made;
}

/* The part of an outer hull above `bottom` is within the hull of its roof and its floor, and any matrix keeps that so.
 */
PvsOuterHull moved_outer_hull(const PvsOuterHull *hull, double bottom, const double *move, double margin) {
    Polygon roof, points = {0};
    set_roof(&roof, hull);
    bottom = min(bottom, polygon_extent(&roof).low.z);
    double top = -INFINITY;
    for (const Point *p = roof.points; p < roof.points + roof.count; p++) {
        points.points[points.count++] = transformed(move, *p);
        points.points[points.count++] = transformed(move, (Point){p->x, p->y, bottom});
        top = max(top, transformed(move, (Point){p->x, p->y, hull->top}).z);
    }
    Point origin = {points.points[0].x, points.points[0].y, polygon_extent(&points).low.z - 1};
    for (Point *p = points.points; p < points.points + points.count; p++)
        *p = (Point){p->x - origin.x, p->y - origin.y, p->z - origin.z};

    const double *x = move, *y = move + 4, *z = move + 8, gradient_x = hull->gradient_x, gradient_y = hull->gradient_y;
    Point along_x = {x[0] + x[2] * gradient_x, y[0] + y[2] * gradient_x, z[0] + z[2] * gradient_x};
    Point along_y = {x[1] + x[2] * gradient_y, y[1] + y[2] * gradient_y, z[1] + z[2] * gradient_y};
    Plane plane;
    bool is_roof = find_roof((Point){0}, along_x, along_y, &plane);
    OuterHull moved;
    fit_outer_hull(&moved, &points, &plane, is_roof);
    moved.top = min(moved.top, top - origin.z);
    if (margin > 0)
        grow_outer_hull(&moved, margin);
    return in_world(&moved, origin);
}

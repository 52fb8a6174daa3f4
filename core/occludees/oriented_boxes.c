/* Gives each object its outer hulls, and a frame of slices that follows its walls. */
#include "convex_bounds.h"
#include "native/parallel.h"

/* How many points stand for an object's surface. */
enum { SURFACE_POINTS = 1024 };
/* A mesh may stick out of its outer hulls by a little. A lean turns that into height, up to this many metres a unit of
 * tilt.
 */
static const double LEAN_MARGIN = 0.1;

/* Points spread evenly over a mesh. They only rank corners, so their error costs no safety. */
typedef struct {
    Point points[SURFACE_POINTS];
    int count;
} Surface;

static Extent outer_hulls_along(const PvsOuterHull *outer_hulls, int32_t count, double cos, double sin) {
    Extent extent = NO_EXTENT;
    for (const PvsOuterHull *hull = outer_hulls; hull < outer_hulls + count; hull++) {
        for (int i = 0; i < hull->corner_count; i++) {
            double x = hull->outline[i][0] - outer_hulls->outline[0][0],
                   y = hull->outline[i][1] - outer_hulls->outline[0][1];
            extent = including(extent, (Point){x * cos + y * sin, y * cos - x * sin, 0});
        }
    }
    return extent;
}

/* Of the directions of the outer hulls' edges, the one with the least rectangle round them all. */
static void choose_axis(const PvsOuterHull *outer_hulls, int32_t count, PvsFrame *frame) {
    double least = INFINITY;
    frame->axis[0] = 1;
    for (const PvsOuterHull *hull = outer_hulls; hull < outer_hulls + count; hull++) {
        Polygon roof;
        set_roof(&roof, hull);
        for (int i = 0; i < roof.count; i++) {
            Point a = roof.points[i], b = next_point(&roof, i);
            double length = plan_distance(a, b);
            if (length < FRAME_PADDING)
                continue;
            double cos = (b.x - a.x) / length, sin = (b.y - a.y) / length;
            /* Quarter turns toward +X: neighbours then have like indices, which store well. */
            while (cos < fabs(sin)) {
                double turned = -sin;
                sin = cos;
                cos = turned;
            }
            Extent extent = outer_hulls_along(outer_hulls, count, cos, sin);
            double area = (extent.high.x - extent.low.x) * (extent.high.y - extent.low.y);
            if (area < 0.9999 * least) {
                least = area;
                frame->axis[0] = (float)cos;
                frame->axis[1] = (float)sin;
            }
        }
    }
}

static Extent extent_of(const double *corners, int64_t count) {
    Extent extent = NO_EXTENT;
    for (const double *c = corners; c < corners + 9 * count; c += 3)
        extent = including(extent, (Point){c[0], c[1], c[2]});
    return extent;
}

static void fit_frame(double low, double high, const PvsOuterHull *outer_hulls, int32_t outer_hull_count,
                      PvsFrame *frame) {
    choose_axis(outer_hulls, outer_hull_count, frame);
    double cos = frame->axis[0], sin = frame->axis[1];
    Extent extent = outer_hulls_along(outer_hulls, outer_hull_count, cos, sin);
    double u = extent.low.x - FRAME_PADDING, v = extent.low.y - FRAME_PADDING, bottom = low - FRAME_PADDING,
           top = high + FRAME_PADDING;
    frame->origin[0] = outer_hulls->outline[0][0] + u * cos - v * sin;
    frame->origin[1] = outer_hulls->outline[0][1] + u * sin + v * cos;
    frame->origin[2] = bottom;
    frame->size[0] = (float)(extent.high.x + FRAME_PADDING - u);
    frame->size[1] = (float)(extent.high.y + FRAME_PADDING - v);
    frame->size[2] = (float)(top - bottom);
}

static double triangle_area(const double *c) {
    double a[3] = {c[3] - c[0], c[4] - c[1], c[5] - c[2]}, b[3] = {c[6] - c[0], c[7] - c[1], c[8] - c[2]};
    double x = a[1] * b[2] - a[2] * b[1], y = a[2] * b[0] - a[0] * b[2], z = a[0] * b[1] - a[1] * b[0];
    return sqrt(x * x + y * y + z * z) / 2;
}

static void sample_surface(const double *corners, int64_t count, Surface *surface) {
    double area = 0, due = 0.5, first = 0.5, second = 0.5;
    for (int64_t i = 0; i < count; i++)
        area += triangle_area(corners + 9 * i);
    surface->count = 0;
    for (const double *c = corners; c < corners + 9 * count && area > 0; c += 9) {
        for (due += SURFACE_POINTS * triangle_area(c) / area; due >= 1 && surface->count < SURFACE_POINTS; due--) {
            /* Roberts's low-discrepancy sequence, folded into the triangle. */
            first += first < 0.2451223338 ? 0.7548776662 : -0.2451223338;
            second += second < 0.4301597090 ? 0.5698402910 : -0.4301597090;
            double s = first + second > 1 ? 1 - first : first, t = first + second > 1 ? 1 - second : second, p[3];
            for (int k = 0; k < 3; k++)
                p[k] = c[k] + s * (c[3 + k] - c[k]) + t * (c[6 + k] - c[k]);
            surface->points[surface->count++] = (Point){p[0], p[1], p[2]};
        }
    }
}

/* `move` is NULL if the surface is in the world already. */
static void weigh_slices(const Surface *surface, const double *move, PvsFrame *frame) {
    uint32_t in_column[PVS_SLICES][PVS_SLICES] = {{0}}, in_storey[PVS_SLICES] = {0}, total = (uint32_t)surface->count;
    for (int i = 0; i < surface->count; i++) {
        Point p = move ? transformed(move, surface->points[i]) : surface->points[i];
        p = (Point){p.x - frame->origin[0], p.y - frame->origin[1], p.z - frame->origin[2]};
        double u = p.x * frame->axis[0] + p.y * frame->axis[1], v = p.y * frame->axis[0] - p.x * frame->axis[1];
        in_column[floor_within(PVS_SLICES * v / frame->size[1], 0, PVS_SLICES - 1)]
                 [floor_within(PVS_SLICES * u / frame->size[0], 0, PVS_SLICES - 1)]++;
        in_storey[floor_within(PVS_SLICES * p.z / frame->size[2], 0, PVS_SLICES - 1)]++;
    }
    uint32_t below = 0, before[PVS_SLICES] = {0};
    for (int v = 0; v < PVS_SLICES && total; v++) {
        below += in_storey[v];
        frame->share_below[v] = (uint16_t)(UINT16_MAX * below / total);
        for (uint32_t u = 0, in_row = 0; u < PVS_SLICES; u++) {
            in_row += in_column[v][u];
            before[u] += in_row;
            frame->share_before[v][u] = (uint16_t)(UINT16_MAX * before[u] / total);
        }
    }
}

typedef struct {
    const double *corners;
    const int64_t *starts;
    PvsOuterHull *outer_hulls;
    int32_t *outer_hull_counts;
    PvsFrame *frames;
    double margin;
} Objects;

static bool bound_object(void *context, int32_t worker, int32_t index) {
    (void)worker;
    const Objects *objects = context;
    const double *corners = objects->corners + 9 * objects->starts[index];
    int64_t count = objects->starts[index + 1] - objects->starts[index];
    PvsOuterHull *outer_hulls = objects->outer_hulls + (int64_t)index * PVS_MAX_OUTER_HULLS;
    PvsFrame *frame = &objects->frames[index];
    *frame = (PvsFrame){.axis = {1, 0}, .size = {1, 1, 1}};
    int32_t made = objects->outer_hull_counts[index] =
        count ? fit_outer_hulls(corners, count, objects->margin, outer_hulls) : 0;
    if (made > 0) {
        Extent extent = extent_of(corners, count);
        fit_frame(extent.low.z, extent.high.z, outer_hulls, made, frame);
        Surface surface;
        sample_surface(corners, count, &surface);
        weigh_slices(&surface, NULL, frame);
    }
    return made >= 0;
}

int32_t pvs_bound_objects(const double *corners, const int64_t *starts, int32_t count, double margin, int32_t threads,
                          PvsOuterHull *outer_hulls, int32_t *outer_hull_counts, PvsFrame *frames) {
    Objects objects = {corners, starts, outer_hulls, outer_hull_counts, frames, margin};
    return run_tasks(bound_object, &objects, count, threads) ? 0 : PVS_OUT_OF_MEMORY;
}

struct PvsPrototype {
    PvsOuterHull outer_hulls[PVS_MAX_OUTER_HULLS];
    int32_t outer_hull_count;
    double bottom;
    Surface surface;
};

PvsPrototype *pvs_prototype_new(const double *corners, int64_t count, int32_t *outer_hull_count) {
    PvsPrototype *prototype = malloc(sizeof *prototype);
    if (!prototype || (*outer_hull_count = prototype->outer_hull_count =
                           fit_outer_hulls(corners, count, 0, prototype->outer_hulls)) < 0) {
        free(prototype);
        return NULL;
    }
    prototype->bottom = extent_of(corners, count).low.z;
    sample_surface(corners, count, &prototype->surface);
    return prototype;
}

void pvs_prototype_free(PvsPrototype *prototype) {
    free(prototype);
}

typedef struct {
    const PvsPrototype *prototype;
    const double *moves, *tilts, *bounds;
    PvsOuterHull *outer_hulls;
    PvsFrame *frames;
    double margin;
} Copies;

static bool bound_copy(void *context, int32_t worker, int32_t index) {
    (void)worker;
    const Copies *copies = context;
    const PvsPrototype *prototype = copies->prototype;
    const double *move = copies->moves + 12 * (int64_t)index, *bounds = copies->bounds + 6 * (int64_t)index;
    PvsOuterHull *outer_hulls = copies->outer_hulls + (int64_t)index * prototype->outer_hull_count;
    double margin = copies->margin + LEAN_MARGIN * copies->tilts[index];
    for (int32_t i = 0; i < prototype->outer_hull_count; i++)
        outer_hulls[i] = moved_outer_hull(&prototype->outer_hulls[i], prototype->bottom, move, margin);
    PvsFrame *frame = &copies->frames[index];
    *frame = (PvsFrame){0};
    fit_frame(bounds[2], bounds[5], outer_hulls, prototype->outer_hull_count, frame);
    weigh_slices(&prototype->surface, move, frame);
    return true;
}

void pvs_bound_copies(const PvsPrototype *prototype, const double *moves, const double *tilts, const double *bounds,
                      int32_t count, double margin, int32_t threads, PvsOuterHull *outer_hulls, PvsFrame *frames) {
    Copies copies = {prototype, moves, tilts, bounds, outer_hulls, frames, margin};
    run_tasks(bound_copy, &copies, count, threads);
}

/* Gives each object its pieces, and a frame of slices that follows its walls. */
#include "convex_bounds.h"
#include "native/parallel.h"

/* Keeps every vertex strictly inside its frame, after rounding to float. */
static const double PADDING = 0.02;
/* How many points stand for an object's surface. */
enum { SURFACE_POINTS = 1024 };
/* A mesh may stick out of its pieces by a little. A lean turns that into height, up to this many metres a unit of tilt.
 */
static const double LEAN_MARGIN = 0.1;

/* Points spread evenly over a mesh. They only rank corners, so their error costs no safety. */
typedef struct {
    Point points[SURFACE_POINTS];
    int count;
} Surface;

static Extent pieces_along(const PvsPiece *pieces, int32_t count, double cos, double sin) {
    Extent extent = NO_EXTENT;
    for (const PvsPiece *piece = pieces; piece < pieces + count; piece++) {
        for (int i = 0; i < piece->corner_count; i++) {
            double x = piece->outline[i][0] - pieces->outline[0][0], y = piece->outline[i][1] - pieces->outline[0][1];
            extent = including(extent, (Point){x * cos + y * sin, y * cos - x * sin, 0});
        }
    }
    return extent;
}

/* Of the directions of the pieces' edges, the one with the least rectangle round them all. */
static void choose_axis(const PvsPiece *pieces, int32_t count, PvsFrame *frame) {
    double least = INFINITY;
    frame->axis[0] = 1;
    for (const PvsPiece *piece = pieces; piece < pieces + count; piece++) {
        Polygon roof;
        set_roof(&roof, piece);
        for (int i = 0; i < roof.count; i++) {
            Point a = roof.points[i], b = next_point(&roof, i);
            double length = plan_distance(a, b);
            if (length < PADDING)
                continue;
            double cos = (b.x - a.x) / length, sin = (b.y - a.y) / length;
            /* Quarter turns toward +X: neighbours then have like indices, which store well. */
            while (cos < fabs(sin)) {
                double turned = -sin;
                sin = cos;
                cos = turned;
            }
            Extent extent = pieces_along(pieces, count, cos, sin);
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

static void fit_frame(double low, double high, const PvsPiece *pieces, int32_t piece_count, PvsFrame *frame) {
    choose_axis(pieces, piece_count, frame);
    double cos = frame->axis[0], sin = frame->axis[1];
    Extent extent = pieces_along(pieces, piece_count, cos, sin);
    double u = extent.low.x - PADDING, v = extent.low.y - PADDING, bottom = low - PADDING, top = high + PADDING;
    frame->origin[0] = pieces->outline[0][0] + u * cos - v * sin;
    frame->origin[1] = pieces->outline[0][1] + u * sin + v * cos;
    frame->origin[2] = bottom;
    frame->size[0] = (float)(extent.high.x + PADDING - u);
    frame->size[1] = (float)(extent.high.y + PADDING - v);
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
    PvsPiece *pieces;
    int32_t *piece_counts;
    PvsFrame *frames;
    double margin;
} Objects;

static bool bound_object(void *context, int32_t worker, int32_t index) {
    (void)worker;
    const Objects *objects = context;
    const double *corners = objects->corners + 9 * objects->starts[index];
    int64_t count = objects->starts[index + 1] - objects->starts[index];
    PvsPiece *pieces = objects->pieces + (int64_t)index * PVS_MAX_PIECES;
    PvsFrame *frame = &objects->frames[index];
    *frame = (PvsFrame){.axis = {1, 0}, .size = {1, 1, 1}};
    int32_t made = objects->piece_counts[index] = count ? fit_pieces(corners, count, objects->margin, pieces) : 0;
    if (made > 0) {
        Extent extent = extent_of(corners, count);
        fit_frame(extent.low.z, extent.high.z, pieces, made, frame);
        Surface surface;
        sample_surface(corners, count, &surface);
        weigh_slices(&surface, NULL, frame);
    }
    return made >= 0;
}

int32_t pvs_bound_objects(const double *corners, const int64_t *starts, int32_t count, double margin, int32_t threads,
                          PvsPiece *pieces, int32_t *piece_counts, PvsFrame *frames) {
    Objects objects = {corners, starts, pieces, piece_counts, frames, margin};
    return run_tasks(bound_object, &objects, count, threads) ? 0 : PVS_OUT_OF_MEMORY;
}

struct PvsForm {
    PvsPiece pieces[PVS_MAX_PIECES];
    int32_t piece_count;
    double bottom;
    Surface surface;
};

PvsForm *pvs_form_new(const double *corners, int64_t count, int32_t *piece_count) {
    PvsForm *form = malloc(sizeof *form);
    if (!form || (*piece_count = form->piece_count = fit_pieces(corners, count, 0, form->pieces)) < 0) {
        free(form);
        return NULL;
    }
    form->bottom = extent_of(corners, count).low.z;
    sample_surface(corners, count, &form->surface);
    return form;
}

void pvs_form_free(PvsForm *form) {
    free(form);
}

typedef struct {
    const PvsForm *form;
    const double *moves, *tilts, *bounds;
    PvsPiece *pieces;
    PvsFrame *frames;
    double margin;
} Copies;

static bool bound_copy(void *context, int32_t worker, int32_t index) {
    (void)worker;
    const Copies *copies = context;
    const PvsForm *form = copies->form;
    const double *move = copies->moves + 12 * (int64_t)index, *bounds = copies->bounds + 6 * (int64_t)index;
    PvsPiece *pieces = copies->pieces + (int64_t)index * form->piece_count;
    double margin = copies->margin + LEAN_MARGIN * copies->tilts[index];
    for (int32_t i = 0; i < form->piece_count; i++)
        pieces[i] = moved_piece(&form->pieces[i], form->bottom, move, margin);
    PvsFrame *frame = &copies->frames[index];
    *frame = (PvsFrame){0};
    fit_frame(bounds[2], bounds[5], pieces, form->piece_count, frame);
    weigh_slices(&form->surface, move, frame);
    return true;
}

void pvs_bound_copies(const PvsForm *form, const double *moves, const double *tilts, const double *bounds,
                      int32_t count, double margin, int32_t threads, PvsPiece *pieces, PvsFrame *frames) {
    Copies copies = {form, moves, tilts, bounds, pieces, frames, margin};
    run_tasks(bound_copy, &copies, count, threads);
}

/* The `shrink_3d` method, after section 4.2 of Yılmaz and Güdükbay. It starts from what `shrink` and
 * `line_space` both list.
 *
 * Every point of a sight line is near the line from some sample to the middle of some pixel, and the occluders are
 * shrunk by as much. So an object is hidden if no sample sees any pixel of it, which is their coarse test. If some are
 * seen, the fine test goes on for as long as the pixels that are left could hide more slices than those do. */
#include "native/parallel.h"
#include "sample_planes.h"
#include "shaft_cull.h"
#include "slices/inner_hulls.h"

/* The share of an object's surface that the fine test must still be able to hide anew, to go on. To finish it costs as
 * much as to cull an object. */
static const double MIN_GAIN = 0.65;

enum { PASSES = 3, SPLITS = 3 };

struct PvsRasterScene {
    Occluders occluders;
    Facets facets;
    const PvsFrame *frames;
    Occludee *occludees;
    double bounds_margin;
};

typedef struct {
    ShaftOccluders occluders;
    LIST(uint32_t) wanted;
} Scratch;

typedef struct {
    const PvsRasterScene *scene;
    const Extent *cells;
    const int64_t *starts;
    const int32_t *objects;
    int8_t *indices;
    uint8_t *is_seen;
    FindSeen *find_seen;
    Scratch *scratches;
} Job;

/* One object from one cell. */
typedef struct {
    const Job *job;
    Scratch *scratch;
    SamplePlanes sample_planes;
    const Occludee *occludee;
    SliceMask slice_mask;
    double wanted_share; /* of the surface, that the hidden corner must hold */
    int8_t indices[3];
} Test;

PvsRasterScene *pvs_raster_scene_new(const PvsPolygon *polygons, int32_t polygon_count, const PvsFrame *frames,
                                     int32_t object_count, double reach, double rise, double bounds_margin) {
    PvsRasterScene *scene = calloc(1, sizeof *scene);
    if (!scene)
        return NULL;
    *scene =
        (PvsRasterScene){.facets = {.reach = reach, .rise = rise}, .frames = frames, .bounds_margin = bounds_margin};
    scene->occludees = calloc((size_t)object_count + 1, sizeof(Occludee));
    if (scene->occludees && index_occluders(&scene->occluders, polygons, polygon_count))
        return scene;
    pvs_raster_scene_free(scene);
    return NULL;
}

int32_t pvs_add_occludees(PvsRasterScene *scene, int32_t first, int32_t count, const double *corners,
                          const uint8_t *is_one_sided, const int64_t *starts, const PvsOuterHull *hulls,
                          const int64_t *outer_hull_starts) {
    for (int32_t i = 0; i < count; i++)
        if (!add_facets(&scene->facets, (const Triangle *)corners + starts[i], is_one_sided + starts[i],
                        starts[i + 1] - starts[i], hulls + outer_hull_starts[i],
                        (int32_t)(outer_hull_starts[i + 1] - outer_hull_starts[i]), &scene->frames[first + i],
                        &scene->occludees[first + i]))
            return PVS_OUT_OF_MEMORY;
    return 0;
}

void pvs_raster_scene_free(PvsRasterScene *scene) {
    release_occluders(&scene->occluders);
    free(scene->facets.list.items);
    free(scene->facets.columns.items);
    free(scene->occludees);
    free(scene);
}

static Point turned_into(const PvsFrame *frame, Point step) {
    return (Point){step.x * frame->axis[0] + step.y * frame->axis[1], step.y * frame->axis[0] - step.x * frame->axis[1],
                   step.z};
}

/* Whether a frame comes within a distance of a cell in plan, by their four axes. */
static bool is_beside(const PvsFrame *frame, Extent cell, double distance) {
    Point half = scaled(minus(cell.high, cell.low), 0.5), own = {frame->size[0] / 2, frame->size[1] / 2, 0};
    Point apart = minus(in_frame(frame, between(cell.low, cell.high, 0.5)), own);
    double cos = frame->axis[0], sin = frame->axis[1], c = fabs(cos), s = fabs(sin);
    return fabs(apart.x) <= own.x + c * half.x + s * half.y + distance &&
           fabs(apart.y) <= own.y + s * half.x + c * half.y + distance &&
           fabs(apart.x * cos - apart.y * sin) <= half.x + c * own.x + s * own.y + distance &&
           fabs(apart.x * sin + apart.y * cos) <= half.y + s * own.x + c * own.y + distance;
}

/* Clears the pixels that lie wholly in a corner which is known to be hidden. */
static void clear_corner(const Facet *facet, const PvsFrame *frame, const int8_t indices[3], uint32_t *columns) {
    Point start = in_frame(frame, facet->origin), across = turned_into(frame, facet->across),
          up = turned_into(frame, facet->up);
    const double at[3][3] = {{start.x, across.x, up.x}, {start.y, across.y, up.y}, {start.z, across.z, up.z}};
    uint32_t inside[FACET_COLUMNS];
    memset(inside, 0xFF, sizeof inside);
    for (int axis = 0; axis < 3; axis++) {
        if (indices[axis] == PVS_SLICES)
            continue;
        double sign = indices[axis] > 0 ? 1 : -1, per_column = sign * at[axis][1], per_row = sign * at[axis][2];
        double border = frame->size[axis] * (indices[axis] + (indices[axis] < 0 ? PVS_SLICES : 0)) / PVS_SLICES;
        double room = sign * (border - at[axis][0]) - (fabs(per_column) + fabs(per_row)) / 2 - SLICE_MARGIN;
        double per_metre = 1 / (fabs(per_row) < 1e-12 ? 1e-12 : per_row);
        for (int32_t column = 0; column < facet->column_count; column++) {
            uint32_t over = ~0u << floor_within((room - per_column * column) * per_metre + 1, 0, FACET_ROWS);
            inside[column] &= per_metre > 0 ? ~over : over;
        }
    }
    for (int32_t column = 0; column < facet->column_count; column++)
        columns[column] &= ~inside[column];
}

static void mark_seen(Test *test, const Facet *facet, const uint32_t *seen, uint32_t *wanted) {
    const PvsFrame *frame = test->slice_mask.frame;
    Point start = in_frame(frame, facet->origin), across = turned_into(frame, facet->across),
          up = turned_into(frame, facet->up);
    for (int32_t column = 0; column < facet->column_count; column++) {
        if (!seen[column])
            continue;
        int low = __builtin_ctz(seen[column]);
        int high = facet->is_upright ? FACET_ROWS - 1 : 31 - __builtin_clz(seen[column]);
        Extent box = NO_EXTENT;
        for (int i = 0; i < 4; i++)
            box = including(box, moved(moved(start, across, column + i % 2 - 0.5), up, i < 2 ? low - 0.5 : high + 0.5));
        mark_patch(&test->slice_mask,
                   (Patch){{(float)box.low.x, (float)box.low.y}, {(float)box.high.x, (float)box.high.y}},
                   (float)box.low.z);
        wanted[column] &= ~((2u << high) - (1u << low));
    }
}

static CoverageMask coverage_mask_of(const Facet *facet, Extent cell) {
    Point origin = minus(facet->origin, between(cell.low, cell.high, 0.5));
    return (CoverageMask){{(float)origin.x, (float)origin.y, (float)origin.z},
                          {(float)facet->across.x, (float)facet->across.y, (float)facet->across.z},
                          {(float)facet->up.x, (float)facet->up.y, (float)facet->up.z},
                          facet->column_count};
}

typedef enum { NOTHING_NEW, SEEN, NO_GAIN } Finding;

/* With `only_asks`, it stops at the first pixel that is seen, and marks nothing. */
static Finding look_from(Test *test, const SamplePlanes *sample_planes, Rows rows, const Facet *facet, uint32_t *wanted,
                         bool only_asks) {
    ShaftOccluders *occluders = &test->scratch->occluders;
    CoverageMask mask = coverage_mask_of(facet, test->sample_planes.cell);
    uint32_t seen[FACET_COLUMNS];
    for (int side = 0; side < 4; side++) {
        int stretches = may_look_at(sample_planes, side, facet) ? stretch_count(sample_planes, side) : 0;
        for (int stretch = 0; stretch < stretches; stretch++) {
            for (int row = rows.last; row >= rows.first; row--) {
                EyeRow eyes;
                place_eyes(sample_planes, side, stretch, row, facet, &eyes);
                if (!test->job->find_seen(&eyes, &mask, occluders->order.items, occluders->order.count, wanted, seen))
                    continue;
                if (only_asks)
                    return SEEN;
                if (!test->occludee->is_surface)
                    return NO_GAIN;
                mark_seen(test, facet, seen, wanted);
                choose_corner(&test->slice_mask, test->indices);
                if (corner_share(test->slice_mask.frame, test->indices) < test->wanted_share)
                    return NO_GAIN;
            }
        }
    }
    return NOTHING_NEW;
}

/* The lines that leave by the top or the bottom. What stands in the cell is behind its sample planes, so where these
 * see something, those of its quarters decide. */
static bool look_beyond(Test *test, const SamplePlanes *sample_planes, const Facet *facet, uint32_t *wanted,
                        int splits) {
    Rows all = rows_toward(sample_planes, facet), over = {all.first, -1}, under = {own_rows(sample_planes), all.last};
    Finding finding = look_from(test, sample_planes, over, facet, wanted, splits > 0);
    if (finding == NOTHING_NEW)
        finding = look_from(test, sample_planes, under, facet, wanted, splits > 0);
    for (int i = 0; finding == SEEN && i < 4; i++) {
        SamplePlanes quadrant = *sample_planes;
        Point middle = between(sample_planes->cell.low, sample_planes->cell.high, 0.5);
        *(i & 1 ? &quadrant.cell.low.x : &quadrant.cell.high.x) = middle.x;
        *(i & 2 ? &quadrant.cell.low.y : &quadrant.cell.high.y) = middle.y;
        if (!look_beyond(test, &quadrant, facet, wanted, splits - 1))
            return false;
    }
    return finding != NO_GAIN;
}

/* The first pass looks from the cell's highest row, the second from its others, and the last from beyond them. False
 * as soon as nothing can be gained on the entry as it came. */
static bool look_at(Test *test, const Facet *facet, uint32_t *wanted, int pass) {
    uint32_t any = 0;
    for (int32_t column = 0; column < facet->column_count; column++)
        any |= wanted[column];
    if (!any)
        return true;
    if (pass == PASSES - 1)
        return look_beyond(test, &test->sample_planes, facet, wanted, test->slice_mask.is_seen ? 0 : SPLITS);
    Rows rows = {pass, pass ? own_rows(&test->sample_planes) - 1 : 0};
    return look_from(test, &test->sample_planes, rows, facet, wanted, false) != NO_GAIN;
}

static bool refine_entry(const Job *job, Scratch *scratch, Extent cell, int64_t entry) {
    const PvsRasterScene *scene = job->scene;
    const PvsFrame *frame = &scene->frames[job->objects[entry]];
    const Occludee *occludee = &scene->occludees[job->objects[entry]];
    int8_t *known = job->indices + 3 * entry;
    job->is_seen[entry] = true;
    if (!occludee->count || is_beside(frame, cell, scene->bounds_margin + SLICE_MARGIN))
        return true;
    if (!cull_to_shaft(&scene->occluders, cell, frame, &scratch->occluders) ||
        !RESERVE(scratch->wanted, (size_t)occludee->count * FACET_COLUMNS))
        return false;
    if (!scratch->occluders.order.count)
        return true;

    Test test = {.job = job,
                 .scratch = scratch,
                 .sample_planes = {cell, between(cell.low, cell.high, 0.5), scene->facets.reach, scene->facets.rise,
                                   scene->bounds_margin},
                 .occludee = occludee,
                 .wanted_share = corner_share(frame, known) + MIN_GAIN};
    start_slice_mask(&test.slice_mask, frame, scene->bounds_margin);
    for (int pass = 0; pass < PASSES; pass++) {
        for (int32_t i = 0; i < occludee->count; i++) {
            const Facet *facet = &scene->facets.list.items[occludee->first + (size_t)i];
            uint32_t *wanted = scratch->wanted.items + i * FACET_COLUMNS;
            if (!pass)
                memcpy(wanted, scene->facets.columns.items + facet->first_column,
                       (size_t)facet->column_count * sizeof *wanted);
            if (!pass && occludee->is_surface && known[2])
                clear_corner(facet, frame, known, wanted);
            if (!look_at(&test, facet, wanted, pass))
                return true;
        }
    }
    job->is_seen[entry] = test.slice_mask.is_seen;
    memcpy(known, test.indices, 3);
    return true;
}

static bool refine_cell(void *context, int32_t worker, int32_t index) {
    const Job *job = context;
    for (int64_t entry = job->starts[index]; entry < job->starts[index + 1]; entry++)
        if (!refine_entry(job, &job->scratches[worker], job->cells[index], entry))
            return false;
    return true;
}

int32_t pvs_refine_sets(const PvsRasterScene *scene, const double *boxes, int32_t cell_count, const int64_t *starts,
                        const int32_t *objects, int8_t *indices, uint8_t *is_seen, int32_t threads,
                        int32_t instruction_set) {
    int32_t workers = worker_count(threads, cell_count);
    FindSeen *find_seen = CHOOSE_KERNEL(find_seen, instruction_set);
    Scratch *scratches = calloc((size_t)workers, sizeof(Scratch));
    Job job = {scene, (const Extent *)boxes, starts, objects, indices, is_seen, find_seen, scratches};
    bool ok = job.scratches && run_tasks(refine_cell, &job, cell_count, workers);
    for (int32_t i = 0; job.scratches && i < workers; i++) {
        release_shaft_occluders(&job.scratches[i].occluders);
        free(job.scratches[i].wanted.items);
    }
    free(job.scratches);
    return ok ? 0 : PVS_OUT_OF_MEMORY;
}

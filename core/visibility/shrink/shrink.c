/* The `shrink` method, after Yılmaz and Güdükbay and, before them, Wonka, Wimmer and Schmalstieg: what shrunk occluders
 * hide from a sample, the true ones hide from every eye near it.
 *
 * Each side is computed once, for both its cells. Then each cell adds its walls, and what stands in it. Every task
 * writes only its own result, so the number of threads changes nothing. */
#include "horizon_kernel.h"
#include "native/parallel.h"
#include "slices/build_sets.h"

typedef struct {
    Sampler sampler;
    VisibleSpans seen;
    VisibleSpanList listed;
    Items found;
    void *context_memory;
    HorizonContext *context;
} Scratch;

typedef struct {
    const PvsScene *scene;
    const PvsCell *cells;
    const PvsSide *sides;
    HorizonKernel *horizon_kernel;
    Scratch *scratches;
    VisibleSpanList *from_sides;
    PvsHorizon *side_horizons, *horizons;
    PvsSets *sets;
    int32_t *counts;
    const Extent *dirty_regions;
    int32_t dirty_region_count;
    uint8_t *side_sees, *cell_sees;
} Job;

static bool look_from_eyes(const Job *job, Scratch *scratch) {
    const Eye *eyes = scratch->sampler.eyes.items;
    for (size_t left = scratch->sampler.eyes.count, count; left; left -= count, eyes += count) {
        count = left < EYES ? left : EYES;
        if (!job->horizon_kernel(job->scene, eyes, (int)count, scratch->context, &scratch->seen))
            return false;
    }
    return true;
}

static bool compute_side(void *context, int32_t worker, int32_t index) {
    const Job *job = context;
    Scratch *scratch = &job->scratches[worker];
    scratch->context->cell_horizon = memset(&job->side_horizons[index], PVS_HORIZON_SHUT, sizeof(PvsHorizon));
    return sample_side(&scratch->sampler, &job->sides[index]) && look_from_eyes(job, scratch) &&
           take_visible_spans(&scratch->seen, &job->from_sides[index]);
}

static bool compute_cell(void *context, int32_t worker, int32_t index) {
    const Job *job = context;
    const PvsScene *scene = job->scene;
    const PvsCell *cell = &job->cells[index];
    Scratch *scratch = &job->scratches[worker];
    Point middle = {(cell->low[0] + cell->high[0]) / 2, (cell->low[1] + cell->high[1]) / 2, cell->top};
    Place place = OUTDOORS;
    if (!sample_walls(&scratch->sampler, cell) ||
        (!scratch->sampler.eyes.count && !find_place(&scene->walls, middle, &scratch->found, &place)))
        return false;
    job->counts[index] = -1;
    scratch->context->cell_horizon = &job->horizons[index];
    memset(&job->horizons[index], place == OUTDOORS ? PVS_HORIZON_SHUT : PVS_HORIZON_OPEN, sizeof(PvsHorizon));
    if (place != OUTDOORS)
        return true;

    Extent eyes = {{cell->low[0], cell->low[1], cell->top}, {cell->high[0], cell->high[1], cell->top}};
    for (int i = 0; i < 4; i++) {
        const VisibleSpanList *from_side = &job->from_sides[cell->sides[i]];
        for (size_t j = 0; j < from_side->count; j++)
            add_visible_span(&scratch->seen, from_side->items[j]);
        lower_horizon(&job->horizons[index], &job->side_horizons[cell->sides[i]]);
        eyes.high.z = max(eyes.high.z, job->sides[cell->sides[i]].height);
    }
    Entries *entries = &job->sets->cells[index];
    if (!add_outer_hulls_in_cell(scene, eyes, &scratch->found, &scratch->seen) || !look_from_eyes(job, scratch) ||
        !take_visible_spans(&scratch->seen, &scratch->listed) || !list_entries(scene, &scratch->listed, eyes, entries))
        return false;
    job->counts[index] = (int32_t)entries->count;
    return true;
}

static bool test_side(void *context, int32_t worker, int32_t index) {
    const Job *job = context;
    Scratch *scratch = &job->scratches[worker];
    scratch->context->sees_dirty_region = false;
    bool ok = sample_side(&scratch->sampler, &job->sides[index]) && look_from_eyes(job, scratch);
    job->side_sees[index] = scratch->context->sees_dirty_region;
    return ok;
}

static bool test_cell(void *context, int32_t worker, int32_t index) {
    const Job *job = context;
    const PvsCell *cell = &job->cells[index];
    Scratch *scratch = &job->scratches[worker];
    bool *sees = &scratch->context->sees_dirty_region;
    *sees = false;
    for (int i = 0; i < 4; i++)
        *sees |= job->side_sees[cell->sides[i]];
    for (const Extent *box = job->dirty_regions; box < job->dirty_regions + job->dirty_region_count; box++)
        *sees |= box->low.x <= cell->high[0] && box->high.x >= cell->low[0] && box->low.y <= cell->high[1] &&
                 box->high.y >= cell->low[1];
    bool ok = *sees || (sample_walls(&scratch->sampler, cell) && look_from_eyes(job, scratch));
    job->cell_sees[index] = *sees;
    return ok;
}

static bool prepare_scratch(Scratch *scratch, const PvsScene *scene, const Node *dirty_regions) {
    scratch->sampler.scene = scene;
    /* Windows has no aligned_alloc. */
    char *memory = scratch->context_memory = malloc(sizeof(HorizonContext) + _Alignof(HorizonContext));
    if (!memory)
        return false;
    scratch->context = (void *)(memory + -(uintptr_t)memory % _Alignof(HorizonContext));
    memset(&scratch->context->queue, 0, sizeof(Queue));
    scratch->context->cell_horizon = NULL;
    scratch->context->dirty_regions = dirty_regions;
    scratch->context->sees_dirty_region = false;
    return prepare_visible_spans(&scratch->seen, scene->wall_count + scene->entry_count);
}

static void release_scratch(Scratch *scratch) {
    release_sampler(&scratch->sampler);
    release_visible_spans(&scratch->seen);
    free(scratch->listed.items);
    free(scratch->found.items);
    if (scratch->context)
        free(scratch->context->queue.pool.items);
    free(scratch->context_memory);
}

/* All sides, and then all cells. */
static bool run_job(Job *job, Task *for_side, int32_t side_count, Task *for_cell, int32_t cell_count,
                    const Node *dirty_regions, int32_t threads, int32_t instruction_set) {
    int32_t workers = worker_count(threads, side_count);
    job->horizon_kernel = CHOOSE_WIDE_KERNEL(horizon_kernel, instruction_set);
    job->scratches = calloc((size_t)workers, sizeof(Scratch));
    bool ok = job->scratches;
    for (int32_t i = 0; ok && i < workers; i++)
        ok = prepare_scratch(&job->scratches[i], job->scene, dirty_regions);
    ok = ok && run_tasks(for_side, job, side_count, workers) && run_tasks(for_cell, job, cell_count, workers);
    for (int32_t i = 0; job->scratches && i < workers; i++)
        release_scratch(&job->scratches[i]);
    free(job->scratches);
    return ok;
}

PvsSets *pvs_shrink_sets(const PvsScene *scene, const PvsCell *cells, int32_t cell_count, const PvsSide *sides,
                         int32_t side_count, int32_t threads, int32_t instruction_set, PvsHorizon *horizons,
                         int32_t *counts) {
    Job job = {.scene = scene,
               .cells = cells,
               .sides = sides,
               .from_sides = calloc((size_t)side_count + 1, sizeof(VisibleSpanList)),
               .side_horizons = malloc(((size_t)side_count + 1) * sizeof(PvsHorizon)),
               .horizons = horizons,
               .sets = new_sets(cell_count),
               .counts = counts};
    bool ok = job.from_sides && job.side_horizons && job.sets &&
              run_job(&job, compute_side, side_count, compute_cell, cell_count, NULL, threads, instruction_set);
    for (int32_t i = 0; job.from_sides && i < side_count; i++)
        free(job.from_sides[i].items);
    free(job.from_sides);
    free(job.side_horizons);
    return finish_sets(job.sets, ok);
}

int32_t pvs_shrink_sees_dirty(const PvsScene *scene, const PvsCell *cells, int32_t cell_count, const PvsSide *sides,
                              int32_t side_count, const double *boxes, int32_t box_count, int32_t threads,
                              uint8_t *sees) {
    _Static_assert((int)PVS_MAX_DIRTY_REGIONS <= (int)BRANCHES, "the dirty_regions fill one node");
    Extent dirty_regions[PVS_MAX_DIRTY_REGIONS];
    memcpy(dirty_regions, boxes, (size_t)box_count * sizeof *dirty_regions);
    Node node = loose_node(&scene->segments.bvh, dirty_regions, box_count);
    Job job = {.scene = scene,
               .cells = cells,
               .sides = sides,
               .dirty_regions = dirty_regions,
               .dirty_region_count = box_count,
               .side_sees = malloc((size_t)side_count + 1),
               .cell_sees = sees};
    bool ok = job.side_sees && run_job(&job, test_side, side_count, test_cell, cell_count, &node, threads, PVS_AVX512);
    free(job.side_sees);
    return ok ? 0 : PVS_OUT_OF_MEMORY;
}

/* The `general` method: finds the sources of each cell, has the portal graph flooded from them, and lists what is seen.
 */
#include "cells/sources.h"
#include "native/parallel.h"
#include "refinement.h"

typedef struct {
    Refinement work;
    Sources sources;
    BvhItems items;
    char apart[128]; /* from the next thread's, so that they share no cache line */
} Worker;

typedef struct {
    const PvsGraph *graph;
    const PvsViewCell *cells;
    LookAround *look_around;
    Worker *workers;
    double floor;
    PvsHorizon *horizons;
    PvsSets *sets;
    int32_t *counts;
} Job;

/* Makes the sources portals into their regions. */
static bool index_sources(Worker *worker) {
    Flood *flood = &worker->work.flood;
    Box all = NO_BOX;
    worker->items.count = flood->sources.count = 0;
    for (size_t i = 0; i < worker->sources.sources.count; i++) {
        const Source *source = &worker->sources.sources.items[i];
        BvhItem item = {box_round(source->extent, flood->graph->slack),
                        portal_id(flood->graph->nodes.items[source->region].within[0]), ALL_OCTANTS};
        if (source->holds_camera && !PUSH(worker->items, item))
            return false;
        all = source->holds_camera ? box_union(all, item.box) : all;
    }
    for (int axis = 0; axis < 3 && worker->items.count; axis++) {
        flood->centre[axis] = (all.low[axis] + all.high[axis]) / 2;
        flood->reach[axis] = fmaxf(all.high[axis] - flood->centre[axis], flood->centre[axis] - all.low[axis]);
    }
    return build_bvh(&flood->sources, worker->items.items, worker->items.count) >= 0;
}

static bool take_entries(Refinement *work, Entries *entries) {
    sort_ranked(work->listed.items, work->listed.count);
    for (size_t i = 0; i < work->listed.count; i++) {
        Entry entry = {.object = (int32_t)work->listed.items[i].key};
        if (entry.object < work->flood.graph->object_count)
            choose_corner(&work->slice_masks.items[work->listed.items[i].index], entry.indices);
        work->slice_mask_of[entry.object] = -1;
        work->flood.is_drawn_whole[entry.object] = false;
        if (!PUSH(*entries, entry))
            return false;
    }
    const Contact *contacts = work->flood.graph->contacts.items;
    for (size_t i = 0; i < work->accepted.count; i++) {
        work->flood.is_settled[work->accepted.items[i]] = false;
        for (int32_t at = work->accepted.items[i]; at >= 0; at = contacts[at].parent)
            work->weight_accepted[at] = 0;
    }
    work->listed.count = work->accepted.count = work->slice_masks.count = 0;
    return true;
}

static bool start_refinement(Refinement *work, const PvsGraph *graph) {
    size_t regions = graph->nodes.count, objects = (size_t)graph->occludee_count;
    work->flood.graph = graph;
    work->flood.is_settled = calloc(graph->contacts.count + 1, 1);
    work->weight_accepted = calloc(graph->contacts.count + 1, sizeof(float));
    work->flood.visit_of = calloc(regions, sizeof(int32_t));
    work->flood.is_drawn_whole = calloc(objects, 1);
    work->slice_mask_of = malloc(objects * sizeof(int32_t));
    work->counted_in = calloc(objects, sizeof(int64_t));
    if (!work->flood.is_settled || !work->weight_accepted || !work->flood.visit_of || !work->slice_mask_of ||
        !work->counted_in || !work->flood.is_drawn_whole)
        return false;
    memset(work->slice_mask_of, -1, objects * sizeof(int32_t));
    return true;
}

static void free_worker(Worker *worker) {
    Refinement *work = &worker->work;
    Flood *flood = &work->flood;
    void *blocks[] = {flood->sources.items,  flood->is_settled,       flood->is_drawn_whole,    flood->hits.items,
                      flood->masks.block,    flood->visit_of,         flood->visits.items,      flood->passages.items,
                      flood->steps.items,    flood->step_nodes.items, flood->step_visits.items, flood->portals.items,
                      flood->contacts.items, flood->entered.items,    flood->gainers.items,     worker->items.items,
                      work->accepted.items,  work->slice_mask_of,     work->counted_in,         work->slice_masks.items,
                      work->listed.items,    work->doubted.items,     work->weight_accepted};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        free(blocks[i]);
    free_sources(&worker->sources);
}

/* Rings count from the cell's box. Steep lines are measured by the whole of their way. */
static void start_horizon(Refinement *work, const ViewCell *cell, double floor, PvsHorizon *horizon) {
    Flood *flood = &work->flood;
    Extent plan = polygon_extent(&cell->outline);
    for (int axis = 0; axis < 2; axis++) {
        flood->fronts[axis][0] = (float)(coordinate(plan.high, axis) - flood->centre[axis] - CAMERA_CLEARANCE);
        flood->fronts[axis][1] = (float)(flood->centre[axis] - coordinate(plan.low, axis) - CAMERA_CLEARANCE);
    }
    flood->fronts[2][0] = flood->fronts[2][1] = -flood->reach[2];
    work->depth = (float)max(flood->centre[2] + flood->reach[2] + flood->graph->origin.z - floor, 0);
    work->horizon = memset(horizon, PVS_HORIZON_SHUT, sizeof *horizon);
}

static bool compute_cell(void *context, int32_t number, int32_t index) {
    const Job *job = context;
    const PvsGraph *graph = job->graph;
    Worker *worker = &job->workers[number];
    ViewCell cell = view_cell_of(graph, &job->cells[index]);
    Refinement *work = &worker->work;
    if ((!work->flood.graph && !start_refinement(work, graph)) ||
        !find_sources(graph, &cell, graph->camera_margin, &worker->sources) || !index_sources(worker))
        return false;
    work->drawn = 0;
    work->flood.effort_spent = 0;
    /* The time grows far more slowly than the effort, so a cell that is worth little must get still less. */
    work->effort = job->cells[index].effort * sqrt(job->cells[index].effort);
    start_horizon(work, &cell, job->floor, &job->horizons[index]);
    if ((worker->items.count && !job->look_around(work)) || !take_entries(work, &job->sets->cells[index]))
        return false;
    finish_horizon(work->horizon);
    job->counts[index] = (int32_t)job->sets->cells[index].count;
    return true;
}

PvsSets *pvs_general_sets(const PvsGraph *graph, const PvsViewCell *cells, int32_t cell_count, int32_t threads,
                          int32_t instruction_set, double floor, PvsHorizon *horizons, int32_t *counts) {
    int32_t count = worker_count(threads, cell_count);
    LookAround *look_around = CHOOSE_WIDE_KERNEL(look_around, instruction_set);
    Job job = {graph, cells,    look_around,          calloc((size_t)count, sizeof(Worker)),
               floor, horizons, new_sets(cell_count), counts};
    bool are_complete = job.workers && job.sets && run_tasks(compute_cell, &job, cell_count, threads);
    for (int32_t i = 0; job.workers && i < count; i++)
        free_worker(&job.workers[i]);
    free(job.workers);
    return finish_sets(job.sets, are_complete);
}

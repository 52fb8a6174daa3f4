/* The `general` method: floods the portal graph from a cell with ever finer beams, where that may still cull enough.
 *
 * A contact that a packet's beams reach is in doubt. It is either accepted as seen, or the beams that reached it are
 * divided and followed again. Every line that might end on it is in one of those beams, so any choice is safe. */
#include "beams.h"
#include "cells/sources.h"
#include "native/parallel.h"
#include "slices/build_sets.h"

enum { MAX_LEVEL = 24 };

/* These only weigh time against tightness, and hold for an effort of 1. */
/* Beams are followed again only if they might cull this share of what the cell draws... */
static const double MIN_GAIN = 0.0005;
/* ...and twice as much once the cell has taken so many steps. */
static const double USUAL_STEPS = 1e6;
/* Slices save about this share of the hidden triangles of an object that is drawn. */
static const double SLICE_WORTH = 0.1;
/* No beam is divided that is narrower than so many resolutions... */
static const double FINEST_BEAM = 0.5;
/* ...or than this share of the way that it has come. */
static const double FINEST_ANGLE = 0.002;
/* Beams that might cull whole objects of more than this share of what the cell draws may be finer... */
static const double USUAL_UNDECIDED = 0.001;
/* ...by up to this factor. */
static const double MAX_FINER = 8;

typedef struct {
    Flood flood;
    FloodBeams *flood_beams;
    Sources sources;
    BvhItems items;
    Indices accepted, doubted; /* contacts */
    float *weight_accepted;    /* per contact: of its parts on finer levels */
    int32_t *slice_mask_of;    /* per occludee, or -1. A part has none, and is listed with 0. */
    LIST(SliceMask) slice_masks;
    LIST(Ranked) listed; /* beside them: the occludee as the key, and the slice mask */
    int64_t *counted_in; /* per occludee: the last doubt that it was counted in */
    int64_t doubts;
    double drawn;  /* the weight of what is listed */
    double finest; /* metres: no narrower beam is divided */
    double effort;
    PvsHorizon *horizon;
    float depth; /* from the highest eye down to the floor of the horizon */
} Worker;

typedef struct {
    const PvsGraph *graph;
    const PvsViewCell *cells;
    Worker *workers;
    double floor;
    PvsHorizon *horizons;
    PvsSets *sets;
    int32_t *counts;
} Job;

static bool accept(Worker *worker, int32_t index) {
    const PvsGraph *graph = worker->flood.graph;
    const Contact *contact = &graph->contacts.items[index];
    if (worker->flood.is_settled[index])
        return true;
    if (!PUSH(worker->accepted, index))
        return false;
    worker->flood.is_settled[index] = true;
    float gained = contact->weight - worker->weight_accepted[index];
    for (int32_t above = contact->parent; above >= 0; above = graph->contacts.items[above].parent)
        worker->weight_accepted[above] += gained;
    int32_t occludee = contact->occludee, *number = &worker->slice_mask_of[occludee];
    bool is_part = occludee >= graph->object_count;
    if (*number < 0) {
        *number = is_part ? 0 : (int32_t)worker->slice_masks.count;
        if (!RESERVE(worker->slice_masks, *number + 1) || !PUSH(worker->listed, (Ranked){occludee, *number}))
            return false;
        worker->drawn += graph->weights[occludee];
        if (!is_part)
            start_slice_mask(&worker->slice_masks.items[worker->slice_masks.count++], &graph->frames[occludee],
                             graph->vertex_margin);
    }
    if (!is_part)
        mark_patch(&worker->slice_masks.items[*number], contact->patch, contact->height);
    return true;
}

/* A part is drawn whole, so once it is listed none of its contacts is in doubt. */
static bool is_moot(const Worker *worker, int32_t index) {
    int32_t occludee = worker->flood.graph->contacts.items[index].occludee;
    return occludee >= worker->flood.graph->object_count && worker->slice_mask_of[occludee] >= 0;
}

/* One of the parts of a packet. On each of its four ranges it has the whole, or else one half. */
typedef struct {
    bool halves[2][2]; /* [y or z][place or slope] */
    int sides[2][2];
    int number; /* the four sides as bits */
} Child;

/* A bit for the number of each child that has some of the beams. `halved` has a bit for each range that is halved. */
static uint32_t children_with(const BeamMask *beams, int halved) {
    uint32_t children = 0;
    for (int z = 0; z < 4; z++) {
        const uint32_t *rows = beams->rows + STRIPS / 2 * (z & 1) + SLOPES / 2 * (z >> 1);
        uint32_t any = 0;
        for (int i = 0; i < SLOPES / 2; i++)
            any |= rows[i] | rows[i + SLOPES];
        for (int y = 0; y < 4; y++)
            children |= (uint32_t)((any >> (16 * (y & 1) + 4 * (y >> 1)) & 0x0f0f) != 0) << ((4 * z + y) & halved);
    }
    return children;
}

static uint32_t strips_of(const Child *child, int k) {
    uint32_t places = !child->halves[k][0] ? ~0u : child->sides[k][0] ? 0xffff0000u : 0x0000ffffu;
    return places & (!child->halves[k][1] ? ~0u : child->sides[k][1] ? 0xf0f0f0f0u : 0x0f0f0f0fu);
}

/* The strip of the parent in which a strip of a child lies. */
static int parent_strip(const Child *child, int k, int strip) {
    int place = strip / SLOPES, slope = strip % SLOPES;
    place = child->halves[k][0] ? (place + PLACES * child->sides[k][0]) / 2 : place;
    return SLOPES * place + (child->halves[k][1] ? (slope + SLOPES * child->sides[k][1]) / 2 : slope);
}

static uint32_t child_row(const Child *child, uint32_t row) {
    if (child->halves[0][1]) {
        row = row >> 4 * child->sides[0][1] & 0x0f0f0f0fu;
        row = (row | row << 2) & 0x33333333u;
        row = ((row | row << 1) & 0x55555555u) * 3;
    }
    if (child->halves[0][0]) {
        row = row >> 16 * child->sides[0][0] & 0xffffu;
        row = ((row | row << 8) & 0x00ff00ffu) * 0x101;
    }
    return row;
}

static Range part_of(Range range, bool is_halved, int side) {
    return is_halved ? (Range){range.low + (float)side * range.size / 2, range.size / 2} : range;
}

/* What would be saved if a contact turned out hidden. For an object that is drawn anyway, that is some slices. */
static double undecided_weight(Worker *worker, int32_t index) {
    const Contact *contact = &worker->flood.graph->contacts.items[index];
    if (worker->slice_mask_of[contact->occludee] >= 0)
        return is_moot(worker, index) ? 0 : SLICE_WORTH * max(contact->weight - worker->weight_accepted[index], 0);
    bool is_counted = worker->counted_in[contact->occludee] == worker->doubts;
    worker->counted_in[contact->occludee] = worker->doubts;
    return is_counted ? 0 : worker->flood.graph->weights[contact->occludee];
}

/* A packet that has been flooded. */
typedef struct {
    const Packet *packet;
    size_t first, stop; /* its hits */
    int level, limit;   /* how often it was divided, and the furthest ring that its parent lets it reach */
    BeamMask undivided;
    Reach reach;
} Flooded;

static bool refine(Worker *worker, const Packet *packet, const BeamMask *beams, int level, int limit);

/* Settles the doubt of a packet's hits, as far as it lies in one child. */
static bool refine_child(Worker *worker, Flooded *parent, const Child *child) {
    const Packet *packet = parent->packet;
    size_t first = parent->first, stop = parent->stop;
    Flood *flood = &worker->flood;
    BeamMask doubted = {0};
    double weight = 0;
    float end = -INFINITY;
    worker->doubted.count = 0;
    worker->doubts++;
    for (const Hit *hit = flood->hits.items + first; hit < flood->hits.items + stop; hit++) {
        if (!(hit->children >> child->number & 1) || flood->is_settled[hit->contact])
            continue;
        if (is_moot(worker, hit->contact)) {
            if (!accept(worker, hit->contact))
                return false;
            continue;
        }
        for (int row = 0; row < STRIPS; row++)
            doubted.rows[row] |= hit->beams.rows[row];
        if (!PUSH(worker->doubted, hit->contact))
            return false;
        end = hit->distance > end ? hit->distance : end;
        weight += undecided_weight(worker, hit->contact);
    }
    double spent = (double)flood->steps / (USUAL_STEPS * worker->effort);
    if (weight <= MIN_GAIN * (1 + spent * spent) * worker->drawn / worker->effort) {
        for (size_t i = 0; i < worker->doubted.count; i++)
            if (!accept(worker, worker->doubted.items[i]))
                return false;
        return true;
    }
    Packet part = *packet;
    part.end = end;
    for (int k = 0; k < 2; k++) {
        part.places[k] = part_of(packet->places[k], child->halves[k][0], child->sides[k][0]);
        part.slopes[k] = part_of(packet->slopes[k], child->halves[k][1], child->sides[k][1]);
    }
    uint32_t bits = strips_of(child, 0), rows = strips_of(child, 1);
    for (int row = 0; row < STRIPS; row++)
        doubted.rows[row] &= rows >> row & 1 ? bits : 0;
    BeamMask beams;
    for (int row = 0; row < STRIPS; row++) {
        beams.rows[row] = child_row(child, doubted.rows[parent_strip(child, 1, row)]);
        parent->undivided.rows[row] &= ~doubted.rows[row];
    }
    return refine(worker, &part, &beams, parent->level + 1, furthest_ring(&parent->reach, &doubted, parent->limit));
}

static bool refine(Worker *worker, const Packet *packet, const BeamMask *beams, int level, int limit) {
    Flood *flood = &worker->flood;
    Flooded own;
    own.packet = packet, own.level = level, own.limit = limit, own.undivided = *beams;
    size_t first = own.first = flood->hits.count;
    if (!worker->flood_beams(flood, packet, beams, &own.reach))
        return false;
    size_t stop = own.stop = flood->hits.count;
    double weights = 1e-30, unlisted = 0, distance = 0;
    worker->doubts++;
    for (const Hit *hit = flood->hits.items + first; hit < flood->hits.items + stop; hit++) {
        double weight = undecided_weight(worker, hit->contact);
        weights += weight;
        unlisted += worker->slice_mask_of[flood->graph->contacts.items[hit->contact].occludee] < 0 ? weight : 0;
        distance += weight * hit->distance;
    }
    distance = max(distance / weights, flood->reach[packet->axes[0]]);

    /* Halve the ranges that make a beam widest on its way. */
    double widths[2][2], widest = 0;
    for (int k = 0; k < 2; k++) {
        widths[k][0] = packet->places[k].size / PLACES;
        widths[k][1] = packet->slopes[k].size / SLOPES * distance * 0.5;
        widest = max(widest, max(widths[k][0], widths[k][1]));
    }
    double worth = min(max(sqrt(unlisted / (USUAL_UNDECIDED * worker->drawn + 1)), 1), MAX_FINER);
    double finest = max(worker->finest, FINEST_ANGLE * distance) / worth;
    bool is_done = true;
    if (widest <= finest || level == MAX_LEVEL) {
        for (size_t i = first; i < stop && is_done; i++)
            is_done = accept(worker, flood->hits.items[i].contact);
    } else {
        Child child;
        int halved = 0;
        for (int i = 0; i < 4; i++) {
            child.halves[i / 2][i % 2] = widths[i / 2][i % 2] > max(finest, widest / 2);
            halved |= child.halves[i / 2][i % 2] << i;
        }
        uint32_t children = 0;
        for (Hit *hit = flood->hits.items + first; hit < flood->hits.items + stop; hit++)
            children |= hit->children = children_with(&hit->beams, halved);
        for (; children && is_done; children &= children - 1) {
            child.number = __builtin_ctz(children);
            for (int i = 0; i < 4; i++)
                child.sides[i / 2][i % 2] = child.number >> i & 1;
            is_done = refine_child(worker, &own, &child);
        }
    }
    flood->hits.count = first;
    add_to_horizon(packet, &own.reach, &own.undivided, limit, worker->depth, worker->horizon);
    return is_done;
}

/* Makes the sources portals into their regions. */
static bool index_sources(Worker *worker) {
    Flood *flood = &worker->flood;
    Box all = NO_BOX;
    worker->items.count = flood->sources.count = 0;
    for (size_t i = 0; i < worker->sources.sources.count; i++) {
        const Source *source = &worker->sources.sources.items[i];
        BvhItem item = {box_round(source->extent, flood->graph->slack),
                        portal_id(flood->graph->nodes.items[source->region].parent), ALL_OCTANTS};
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

static bool look_around(Worker *worker) {
    const float *reach = worker->flood.reach;
    BeamMask all;
    memset(&all, 255, sizeof all);
    /* Steep lines come first. They are soon settled, and leave less in doubt for the level ones. */
    for (int i = 0; i < 24; i++) {
        int axis = 2 - i / 8;
        Packet packet = {
            .slopes = {{0, 1}, {0, 1}}, .axes = {axis, !axis, axis == 2 ? 1 : 2}, .octant = 7 - i % 8, .end = INFINITY};
        for (int k = 0; k < 2; k++) {
            float half = reach[packet.axes[k + 1]] + reach[axis];
            packet.places[k] = (Range){-half, 2 * half};
        }
        if (!refine(worker, &packet, &all, 0, RINGS))
            return false;
    }
    return true;
}

static bool take_entries(Worker *worker, Entries *entries) {
    sort_ranked(worker->listed.items, worker->listed.count);
    for (size_t i = 0; i < worker->listed.count; i++) {
        Entry entry = {.object = (int32_t)worker->listed.items[i].key};
        if (entry.object < worker->flood.graph->object_count)
            choose_corner(&worker->slice_masks.items[worker->listed.items[i].index], entry.indices);
        worker->slice_mask_of[entry.object] = -1;
        if (!PUSH(*entries, entry))
            return false;
    }
    const Contact *contacts = worker->flood.graph->contacts.items;
    for (size_t i = 0; i < worker->accepted.count; i++) {
        worker->flood.is_settled[worker->accepted.items[i]] = false;
        for (int32_t at = worker->accepted.items[i]; at >= 0; at = contacts[at].parent)
            worker->weight_accepted[at] = 0;
    }
    worker->listed.count = worker->accepted.count = worker->slice_masks.count = 0;
    return true;
}

static bool start_worker(Worker *worker, const PvsGraph *graph) {
    size_t regions = graph->nodes.count, objects = (size_t)graph->occludee_count;
    worker->flood.graph = graph;
    worker->flood.is_settled = calloc(graph->contacts.count + 1, 1);
    worker->weight_accepted = calloc(graph->contacts.count + 1, sizeof(float));
    worker->flood.visit_of = malloc(regions * sizeof(int32_t));
    worker->slice_mask_of = malloc(objects * sizeof(int32_t));
    worker->counted_in = calloc(objects, sizeof(int64_t));
    if (!worker->flood.is_settled || !worker->weight_accepted || !worker->flood.visit_of || !worker->slice_mask_of ||
        !worker->counted_in)
        return false;
    memset(worker->flood.visit_of, -1, regions * sizeof(int32_t));
    memset(worker->slice_mask_of, -1, objects * sizeof(int32_t));
    return true;
}

static void free_worker(Worker *worker) {
    Flood *flood = &worker->flood;
    void *blocks[] = {flood->sources.items,  flood->is_settled,      flood->hits.items,         flood->visit_of,
                      flood->visits.items,   flood->queue.items,     worker->items.items,       worker->accepted.items,
                      worker->slice_mask_of, worker->counted_in,     worker->slice_masks.items, worker->listed.items,
                      worker->doubted.items, worker->weight_accepted};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        free(blocks[i]);
    free_sources(&worker->sources);
}

/* Rings count from the cell's box. Steep lines are measured by the whole of their way. */
static void start_horizon(Worker *worker, const ViewCell *cell, double floor, PvsHorizon *horizon) {
    Flood *flood = &worker->flood;
    Extent plan = polygon_extent(&cell->outline);
    for (int axis = 0; axis < 2; axis++) {
        flood->fronts[axis][0] = (float)(coordinate(plan.high, axis) - flood->centre[axis] - CAMERA_CLEARANCE);
        flood->fronts[axis][1] = (float)(flood->centre[axis] - coordinate(plan.low, axis) - CAMERA_CLEARANCE);
    }
    flood->fronts[2][0] = flood->fronts[2][1] = -flood->reach[2];
    worker->depth = (float)max(flood->centre[2] + flood->reach[2] + flood->graph->origin.z - floor, 0);
    worker->horizon = memset(horizon, PVS_HORIZON_SHUT, sizeof *horizon);
}

static bool compute_cell(void *context, int32_t number, int32_t index) {
    const Job *job = context;
    const PvsGraph *graph = job->graph;
    Worker *worker = &job->workers[number];
    ViewCell cell = view_cell_of(graph, &job->cells[index]);
    if ((!worker->flood.graph && !start_worker(worker, graph)) ||
        !find_sources(graph, &cell, graph->camera_margin, &worker->sources) || !index_sources(worker))
        return false;
    worker->drawn = 0;
    worker->flood.steps = 0;
    worker->effort = job->cells[index].effort;
    worker->finest = FINEST_BEAM * graph->resolution / worker->effort;
    start_horizon(worker, &cell, job->floor, &job->horizons[index]);
    if ((worker->items.count && !look_around(worker)) || !take_entries(worker, &job->sets->cells[index]))
        return false;
    finish_horizon(worker->horizon);
    job->counts[index] = (int32_t)job->sets->cells[index].count;
    return true;
}

PvsSets *pvs_general_sets(const PvsGraph *graph, const PvsViewCell *cells, int32_t cell_count, int32_t threads,
                          int32_t allow_avx2, double floor, PvsHorizon *horizons, int32_t *counts) {
    int32_t count = worker_count(threads, cell_count);
    Job job = {graph, cells, calloc((size_t)count, sizeof(Worker)), floor, horizons, new_sets(cell_count), counts};
    for (int32_t i = 0; job.workers && i < count; i++)
        job.workers[i].flood_beams = CHOOSE_KERNEL(flood_beams, allow_avx2);
    bool are_complete = job.workers && job.sets && run_tasks(compute_cell, &job, cell_count, threads);
    for (int32_t i = 0; job.workers && i < count; i++)
        free_worker(&job.workers[i]);
    free(job.workers);
    return finish_sets(job.sets, are_complete);
}

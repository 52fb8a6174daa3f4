/* The methods `line_space` and `exact`. Each source edge is computed once, for the cells that share it. Then each cell
 * adds its walls, and what stands in it. Every task writes only its own result, so the number of threads changes
 * nothing. */
#include "native/parallel.h"
#include "occludees/convex_bounds.h"
#include "slices/build_sets.h"
#include "traversal.h"

typedef struct {
    Traversal traversal;
    Border border;
    VisibleSpans seen;
    VisibleSpanList listed;
} Scratch;

typedef struct {
    const PvsTrapezoids *trapezoids;
    const PvsConvexCell *cells;
    const PvsSourceEdge *source_edges;
    Scratch *scratches;
    VisibleSpanList *from_source_edges;
    PvsSets *sets;
    int32_t *counts;
} Job;

static Point outer_hull_corner(const Traversal *traversal, const PvsOuterHull *outer_hull, int32_t index) {
    const double *corner = outer_hull->outline[index == outer_hull->corner_count ? 0 : index];
    return in_view(traversal, (Point){corner[0], corner[1], 0});
}

/* Records that some tracks pass a whole wall of an outer hull between two points. */
static void visible_span_wall(Traversal *traversal, int32_t wall, TopEdge whole, Point from, Point to,
                              const Trial *trial, const Funnel *tracks) {
    double lowest = lowest_line(trial->space, trial->sequence, eyes_of(tracks->corners, tracks->count), from, to);
    lowest = traversal->lines == PVS_RISING ? max(lowest, 0) : lowest;
    lowest += traversal->origin.z - traversal->trapezoids->scene->segments.level - VISIBLE_SPAN_MARGIN;
    add_visible_span(traversal->findings,
                     (VisibleSpan){wall, (float)(plan_distance(whole.left, from) - VISIBLE_SPAN_MARGIN),
                                   (float)(plan_distance(whole.left, to) + VISIBLE_SPAN_MARGIN),
                                   (float)max(lowest, -WHOLE)});
}

/* Slices are chosen by where lines enter an outer hull, which is not always at the edge that they were tested against.
 */
static bool add_span_of_target(Traversal *traversal, const Trapezoid *target, bool is_back, const Trial *trial,
                               const Funnel *tracks, Range shares) {
    const PvsScene *scene = traversal->trapezoids->scene;
    const PvsOuterHull *outer_hull = &scene->outer_hulls[target->outer_hull];
    int32_t first_wall = scene->inner_hulls[target->outer_hull].first_wall;
    if (!is_back && target->wall != NO_WALL) {
        TopEdge whole = {.left = outer_hull_corner(traversal, outer_hull, target->wall)};
        visible_span_wall(traversal, first_wall + target->wall, whole, point_at(trial->edge, shares.low),
                          point_at(trial->edge, shares.high), trial, tracks);
        return true;
    }
    TopEdge whole = {.right = outer_hull_corner(traversal, outer_hull, 0)};
    for (int32_t wall = 0; wall < outer_hull->corner_count; wall++) {
        TopEdge ahead = whole = (TopEdge){whole.right, outer_hull_corner(traversal, outer_hull, wall + 1)};
        Funnel entering;
        if (!clip_ahead(&ahead) || !faces_source(traversal, &ahead) ||
            !clip_between(tracks->corners, tracks->count, ahead.left, ahead.right, &entering))
            continue;
        shares = shares_of(entering.corners, entering.count, &ahead);
        visible_span_wall(traversal, first_wall + wall, whole, point_at(&ahead, shares.low),
                          point_at(&ahead, shares.high), trial, &entering);
    }
    return true;
}

static bool look_from_border(Scratch *scratch, int32_t lines) {
    for (size_t i = 0; i < scratch->border.list.count; i++)
        if (!look_from(&scratch->traversal, scratch->border.list.items[i], lines))
            return false;
    return true;
}

static bool compute_source_edge(void *context, int32_t worker, int32_t index) {
    const Job *job = context;
    Scratch *scratch = &job->scratches[worker];
    return segments_on_side(&scratch->border, job->trapezoids->scene, &job->source_edges[index]) &&
           look_from_border(scratch, job->source_edges[index].lines) &&
           take_visible_spans(&scratch->seen, &job->from_source_edges[index]);
}

/* No eye on the border stands for a line that ends inside the cell, so the outer hulls there are seen whole. */
static bool add_outer_hulls_within(const PvsScene *scene, const PvsConvexCell *cell, Scratch *scratch) {
    Items *found = &scratch->border.found;
    if (!find_near(&scene->outer_hull_bvh, cell_extent(cell), found))
        return false;
    for (size_t i = 0; i < found->count; i++) {
        const InnerHull *inner = &scene->inner_hulls[found->items[i]];
        Polygon part;
        set_roof(&part, &scene->outer_hulls[found->items[i]]);
        for (int32_t side = 0; side < cell->corner_count; side++)
            clip_to_left(&part, corner_of(cell, side), corner_of(cell, side + 1), CELL_MARGIN);
        for (int32_t wall = 0; part.count && wall < inner->wall_count; wall++)
            add_visible_span(&scratch->seen, (VisibleSpan){inner->first_wall + wall, -WHOLE, WHOLE, -WHOLE});
    }
    return true;
}

static bool compute_cell(void *context, int32_t worker, int32_t index) {
    const Job *job = context;
    const PvsScene *scene = job->trapezoids->scene;
    const PvsConvexCell *cell = &job->cells[index];
    Scratch *scratch = &job->scratches[worker];
    bool is_indoors;
    if (!segments_at_walls(&scratch->border, job->trapezoids, cell, &is_indoors))
        return false;
    job->counts[index] = -1;
    if (is_indoors)
        return true;

    for (int32_t i = 0; i < 2 * cell->corner_count; i++) {
        const VisibleSpanList *from_source_edge = &job->from_source_edges[cell->source_edges[i]];
        for (size_t j = 0; j < from_source_edge->count; j++)
            add_visible_span(&scratch->seen, from_source_edge->items[j]);
    }
    Entries *entries = &job->sets->cells[index];
    if (!add_outer_hulls_within(scene, cell, scratch) || !look_from_border(scratch, PVS_RISING) ||
        !take_visible_spans(&scratch->seen, &scratch->listed) ||
        !list_entries(scene, &scratch->listed, cell_extent(cell), entries))
        return false;
    job->counts[index] = (int32_t)entries->count;
    return true;
}

static void release_scratch(Scratch *scratch, PvsStatistics *statistics) {
    statistics->tests += scratch->traversal.statistics.tests;
    statistics->stabbed += scratch->traversal.statistics.stabbed;
    statistics->blocked += scratch->traversal.statistics.blocked;
    release_traversal(&scratch->traversal);
    release_border(&scratch->border);
    release_visible_spans(&scratch->seen);
    free(scratch->listed.items);
}

PvsSets *pvs_line_sets(const PvsTrapezoids *trapezoids, const PvsConvexCell *cells, int32_t cell_count,
                       const PvsSourceEdge *source_edges, int32_t source_edge_count, int32_t is_exact, int32_t threads,
                       int32_t *counts, PvsStatistics *statistics) {
    int32_t workers = worker_count(threads, source_edge_count);
    Job job = {
        .trapezoids = trapezoids,
        .cells = cells,
        .source_edges = source_edges,
        .scratches = calloc((size_t)workers, sizeof(Scratch)),
        .from_source_edges = calloc((size_t)source_edge_count + 1, sizeof(VisibleSpanList)),
        .sets = new_sets(cell_count),
        .counts = counts,
    };
    bool ok = job.scratches && job.from_source_edges && job.sets;
    for (int32_t i = 0; ok && i < workers; i++) {
        Scratch *scratch = &job.scratches[i];
        scratch->traversal = (Traversal){
            .trapezoids = trapezoids, .is_exact = is_exact, .report = add_span_of_target, .findings = &scratch->seen};
        ok = prepare_visible_spans(&scratch->seen, trapezoids->scene->wall_count);
    }
    ok = ok && run_tasks(compute_source_edge, &job, source_edge_count, workers) &&
         run_tasks(compute_cell, &job, cell_count, workers);

    for (int32_t i = 0; job.scratches && i < workers; i++)
        release_scratch(&job.scratches[i], statistics);
    for (int32_t i = 0; job.from_source_edges && i < source_edge_count; i++)
        free(job.from_source_edges[i].items);
    free(job.scratches);
    free(job.from_source_edges);
    return finish_sets(job.sets, ok);
}

/* The `dual_ray` method, after Koltun, Chrysanthou and Cohen-Or, "Hardware-accelerated from-region visibility using a
 * dual ray space": the hierarchy is walked from the top down with a box-to-box test.
 *
 * The paper takes a cell to be empty. Here a box that passes its test is tried from each of the cell's border segments
 * too, so that the buildings in the cell hide things, and its children only from the border segments that may see it.
 */
#include "beams.h"
#include "dual_bitmap.h"
#include "native/parallel.h"
#include "occludees/convex_bounds.h"
#include "slices/build_sets.h"

/* With so few border segments, testing from the cell's box first saves nothing. */
enum { FEW_SEGMENTS = 3 };
/* How many tests narrow down each end of a visible span, and its height to no less than so many metres. */
enum { END_STEPS = 2, HEIGHT_STEPS = 3 };
static const double MIN_STEP = 2;

/* A border segment, and the hint for its shafts. */
typedef struct {
    BorderSegment segment;
    int32_t *hint;
} Source;

typedef struct {
    const PvsScene *scene;
    int32_t resolution;
    Extent cell;
    Border border;
    Items active; /* a stack of runs, each the border segments that may see a node */
    Items hints;  /* for each border segment, and then for each side of the cell */
    Items found;
    VisibleSpans seen;
    VisibleSpanList listed;
} Walk;

typedef struct {
    const PvsCell *cells;
    Walk *walks;
    PvsSets *sets;
    int32_t *counts;
} Job;

static Source source_at(const Walk *walk, size_t active) {
    int32_t segment = walk->active.items[active];
    return (Source){walk->border.list.items[segment], &walk->hints.items[segment]};
}

static bool sees_segment(const Walk *walk, Source source, BorderSegment target) {
    Shaft shaft;
    if (!make_shaft(&shaft, &walk->scene->shrunk, source.segment, target, source.hint))
        return false;
    return !(walk->resolution ? covers_bitmap(&shaft, walk->resolution) : covers_exactly(&shaft));
}

static bool sees_box(const Walk *walk, Source source, Extent box) {
    for (int side = 0; side < 4; side++)
        if (sees_segment(walk, source, side_of_box(box, side)))
            return true;
    return false;
}

static double gap_between(Extent a, Extent b) {
    Point apart = {max(0, max(a.low.x - b.high.x, b.low.x - a.high.x)),
                   max(0, max(a.low.y - b.high.y, b.low.y - a.high.y)), 0};
    return plan_distance((Point){0}, apart);
}

/* A line may have risen across the whole cell by the time that it leaves it. */
static bool cell_sees_box(const Walk *walk, Extent box, double gap) {
    Extent exits = walk->cell;
    double across = plan_distance(exits.low, exits.high);
    exits.high.z += max(0, box.high.z - exits.high.z) * across / (across + gap);
    for (int side = 0; side < 4; side++)
        if (sees_box(walk, (Source){side_of_box(exits, side), walk->hints.items + walk->border.list.count + side}, box))
            return true;
    return false;
}

/* The highest that a line from a border segment can pass over a wall and still meet the outer hull's roof behind it. */
static double highest_entry(const PvsOuterHull *hull, const Polygon *roof, BorderSegment wall, BorderSegment source) {
    double eye = source.from.z, rise = 0;
    double ahead = -min(turn(wall.from, wall.to, source.from), turn(wall.from, wall.to, source.to));
    for (const Point *p = roof->points; ahead > 0 && p < roof->points + roof->count; p++)
        rise = max(rise, (p->z + ROOF_MARGIN - eye) * ahead / (ahead + max(0, turn(wall.from, wall.to, *p))));
    return max(eye, min(eye + rise, hull->top + ROOF_MARGIN));
}

/* One wall of an outer hull, and a border segment that faces it. */
typedef struct {
    const Walk *walk;
    Source source;
    BorderSegment wall;
    double length, top;
} Facing;

static bool sees_stretch(const Facing *facing, double from, double to, double height) {
    BorderSegment part = {between(facing->wall.from, facing->wall.to, from / facing->length),
                          between(facing->wall.from, facing->wall.to, to / facing->length)};
    part.from.z = part.to.z = height;
    return from != to && sees_segment(facing->walk, facing->source, from < to ? part : reversed(part));
}

/* Moves from an end of the wall toward something that may be seen, for as long as all that it passes is hidden. */
static double last_hidden(const Facing *facing, double end, double seen) {
    for (int i = 0; i < END_STEPS; i++) {
        double middle = end + (seen - end) * (i ? 0.5 : 0.8);
        *(sees_stretch(facing, end, middle, facing->top) ? &seen : &end) = middle;
    }
    return end;
}

static double highest_hidden(const Facing *facing, const VisibleSpan *span, double seen) {
    double hidden = facing->source.segment.from.z;
    if (sees_stretch(facing, span->from, span->to, hidden))
        return -WHOLE;
    for (int i = 0; i < HEIGHT_STEPS && seen - hidden > MIN_STEP; i++) {
        double middle = (hidden + seen) / 2;
        *(sees_stretch(facing, span->from, span->to, middle) ? &seen : &hidden) = middle;
    }
    return hidden;
}

/* Widens and lowers what is known of a wall by what one more border segment sees of it. */
static void test_wall(Walk *walk, const Facing *facing, int32_t wall) {
    const VisibleSpan *known = visible_span_of(&walk->seen, wall);
    double length = facing->length, level = walk->scene->segments.level, seen = facing->top;
    if (known && known->lowest == -WHOLE && known->from <= 0 && known->to >= length)
        return;
    if (!sees_stretch(facing, 0, length, facing->top))
        return;
    VisibleSpan span = known ? *known : (VisibleSpan){wall, (float)length, 0, WHOLE};
    if (span.from > 0 && (!known || sees_stretch(facing, 0, span.from, facing->top)))
        span.from = (float)last_hidden(facing, 0, span.from) - (float)VISIBLE_SPAN_MARGIN;
    double nearer = max(span.from, span.to);
    if (span.to < length && (!known || sees_stretch(facing, nearer, length, facing->top)))
        span.to = (float)last_hidden(facing, length, nearer) + (float)VISIBLE_SPAN_MARGIN;
    /* Past its ends a wall may cross the border segment. */
    VisibleSpan within = {wall, (float)max(span.from, 0), (float)min(span.to, length), 0};
    if (known)
        seen = min(seen, known->lowest + level);
    if (!known || (known->lowest > -WHOLE && sees_stretch(facing, within.from, within.to, seen))) {
        double hidden = highest_hidden(facing, &within, seen);
        span.lowest = hidden == -WHOLE ? -WHOLE : (float)(hidden - level) - (float)VISIBLE_SPAN_MARGIN;
    }
    add_visible_span(&walk->seen, span);
}

static void visit_outer_hull(Walk *walk, int32_t index, size_t first_segment) {
    const PvsOuterHull *hull = &walk->scene->outer_hulls[index];
    int32_t first_wall = walk->scene->inner_hulls[index].first_wall;
    const VisibleSpan *known = visible_span_of(&walk->seen, first_wall);
    if (known && known->to >= WHOLE)
        return;
    Polygon roof;
    set_roof(&roof, hull);
    for (int i = 0; i < roof.count; i++) {
        BorderSegment wall = {roof.points[i], next_point(&roof, i)};
        Facing facing = {.walk = walk, .wall = wall, .length = plan_distance(wall.from, wall.to)};
        for (size_t k = first_segment; k < walk->active.count; k++) {
            facing.source = source_at(walk, k);
            BorderSegment segment = facing.source.segment;
            if (turn(wall.from, wall.to, segment.from) >= 0 && turn(wall.from, wall.to, segment.to) >= 0)
                continue;
            facing.top = highest_entry(hull, &roof, wall, segment);
            test_wall(walk, &facing, first_wall + i);
        }
    }
}

static Extent box_of(const Bvh16 *bvh, const Node *node, int child) {
    Point origin = bvh->origin;
    return (Extent){{origin.x + node->low[0][child], origin.y + node->low[1][child], 0},
                    {origin.x + node->high[0][child], origin.y + node->high[1][child], origin.z + node->top[child]}};
}

/* The border segments that may see the node are those of `active` from `first_segment` on. False if memory runs out. */
static bool visit_node(Walk *walk, int32_t index, size_t first_segment) {
    const Bvh16 *bvh = &walk->scene->outer_hull_bvh;
    const Node *node = &bvh->nodes.items[index];
    size_t end = walk->active.count;
    for (int child = 0; child < node->count; child++, walk->active.count = end) {
        Extent box = box_of(bvh, node, child);
        double gap = gap_between(walk->cell, box);
        if (gap > CELL_MARGIN / 2 && end - first_segment > FEW_SEGMENTS && !cell_sees_box(walk, box, gap))
            continue;
        if (node->children[child] < 0) {
            visit_outer_hull(walk, ~node->children[child], first_segment);
            continue;
        }
        for (size_t k = first_segment; k < end; k++) {
            int32_t segment = walk->active.items[k];
            Source source = source_at(walk, k);
            bool touches = gap_between(including((Extent){source.segment.from, source.segment.from}, source.segment.to),
                                       box) <= CELL_MARGIN / 2;
            if ((touches || sees_box(walk, source, box)) && !PUSH(walk->active, segment))
                return false;
        }
        if (walk->active.count > end && !visit_node(walk, node->children[child], end))
            return false;
    }
    return true;
}

static bool compute_cell(void *context, int32_t worker, int32_t index) {
    const Job *job = context;
    const PvsCell *cell = &job->cells[index];
    Walk *walk = &job->walks[worker];
    const PvsScene *scene = walk->scene;
    walk->cell = (Extent){{cell->low[0], cell->low[1], cell->top}, {cell->high[0], cell->high[1], cell->top}};
    job->counts[index] = -1;
    if (!find_box_border(&walk->border, &scene->walls, walk->cell) || !RESERVE(walk->active, walk->border.list.count) ||
        !RESERVE(walk->hints, walk->border.list.count + 4))
        return false;
    if (!walk->border.list.count)
        return true;
    for (walk->active.count = 0; walk->active.count < walk->border.list.count; walk->active.count++)
        walk->active.items[walk->active.count] = (int32_t)walk->active.count;
    for (size_t i = 0; i < walk->border.list.count + 4; i++)
        walk->hints.items[i] = -1;
    Entries *entries = &job->sets->cells[index];
    if (!add_outer_hulls_in_cell(scene, walk->cell, &walk->found, &walk->seen) || !visit_node(walk, 0, 0) ||
        !take_visible_spans(&walk->seen, &walk->listed) || !list_entries(scene, &walk->listed, walk->cell, entries))
        return false;
    job->counts[index] = (int32_t)entries->count;
    return true;
}

PvsSets *pvs_dual_ray_sets(const PvsScene *scene, const PvsCell *cells, int32_t cell_count, int32_t resolution,
                           int32_t threads, int32_t *counts) {
    int32_t workers = worker_count(threads, cell_count);
    Job job = {cells, calloc((size_t)workers, sizeof(Walk)), new_sets(cell_count), counts};
    bool ok = job.walks && job.sets;
    for (int32_t i = 0; ok && i < workers; i++) {
        job.walks[i].scene = scene;
        job.walks[i].resolution = resolution ? floor_within(resolution, COARSEST, FINEST) : 0;
        ok = prepare_visible_spans(&job.walks[i].seen, scene->wall_count);
    }
    ok = ok && run_tasks(compute_cell, &job, cell_count, workers);
    for (Walk *walk = job.walks; walk && walk < job.walks + workers; walk++) {
        release_border(&walk->border);
        release_visible_spans(&walk->seen);
        free(walk->active.items);
        free(walk->hints.items);
        free(walk->found.items);
        free(walk->listed.items);
    }
    free(job.walks);
    return finish_sets(job.sets, ok);
}

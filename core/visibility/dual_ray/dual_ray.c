/* The `dual_ray` method, after Koltun, Chrysanthou and Cohen-Or, "Hardware-accelerated from-region visibility using a
 * dual ray space": the hierarchy is walked from the top down with a box-to-box test.
 *
 * The paper takes a cell to be empty. Here a box that passes its test is tried from each of the cell's rims too, so
 * that the buildings in the cell hide things, and its children only from the rims that may see it. */
#include "beams.h"
#include "dual_bitmap.h"
#include "native/parallel.h"
#include "occludees/convex_bounds.h"
#include "slices/build_sets.h"
#include "source_edges.h"

/* With so few rims, testing from the cell's box first saves nothing. */
enum { FEW_RIMS = 3 };
/* How many tests narrow down each end of a glimpse, and its height to no less than so many metres. */
enum { END_STEPS = 2, HEIGHT_STEPS = 3 };
static const double LEAST_STEP = 2;
/* Metres. A box that is nearer to the cell is not tested. */
static const double TOUCHING = 0.005;

/* A rim, and the hint for its shafts. */
typedef struct {
    Rim rim;
    int32_t *hint;
} Source;

typedef struct {
    const PvsScene *scene;
    int32_t resolution;
    Extent cell;
    Rims rims;
    Items active; /* a stack of runs, each the rims that may see a node */
    Items hints;  /* for each rim, and then for each side of the cell */
    Items found;
    Glimpses seen;
    GlimpseList listed;
} Walk;

typedef struct {
    const PvsCell *cells;
    Walk *walks;
    PvsSets *sets;
    int32_t *counts;
} Survey;

static Source source_at(const Walk *walk, size_t active) {
    int32_t rim = walk->active.items[active];
    return (Source){walk->rims.list.items[rim], &walk->hints.items[rim]};
}

static bool sees_rim(const Walk *walk, Source source, Rim target) {
    Shaft shaft;
    if (!make_shaft(&shaft, &walk->scene->shrunk, source.rim, target, source.hint))
        return false;
    return !(walk->resolution ? covers_bitmap(&shaft, walk->resolution) : covers_exactly(&shaft));
}

static bool sees_box(const Walk *walk, Source source, Extent box) {
    for (int side = 0; side < 4; side++)
        if (sees_rim(walk, source, side_of_box(box, side)))
            return true;
    return false;
}

static double gap_between(Extent a, Extent b) {
    Point apart = {greater(0, greater(a.low.x - b.high.x, b.low.x - a.high.x)),
                   greater(0, greater(a.low.y - b.high.y, b.low.y - a.high.y)), 0};
    return plan_distance((Point){0}, apart);
}

/* A line may have risen across the whole cell by the time that it leaves it. */
static bool cell_sees_box(const Walk *walk, Extent box, double gap) {
    Extent exits = walk->cell;
    double across = plan_distance(exits.low, exits.high);
    exits.high.z += greater(0, box.high.z - exits.high.z) * across / (across + gap);
    for (int side = 0; side < 4; side++)
        if (sees_box(walk, (Source){side_of_box(exits, side), walk->hints.items + walk->rims.list.count + side}, box))
            return true;
    return false;
}

/* The highest that a line from a rim can pass over a wall and still meet the piece's roof behind it. */
static double highest_entry(const PvsPiece *piece, const Polygon *roof, Rim wall, Rim source) {
    double eye = source.from.z, rise = 0;
    double ahead = -lesser(turn(wall.from, wall.to, source.from), turn(wall.from, wall.to, source.to));
    for (const Point *p = roof->points; ahead > 0 && p < roof->points + roof->count; p++)
        rise = greater(rise, (p->z + ROOF_MARGIN - eye) * ahead / (ahead + greater(0, turn(wall.from, wall.to, *p))));
    return greater(eye, lesser(eye + rise, piece->top + ROOF_MARGIN));
}

/* One wall of a piece, and a rim that faces it. */
typedef struct {
    const Walk *walk;
    Source source;
    Rim wall;
    double length, top;
} Facing;

static bool sees_stretch(const Facing *facing, double from, double to, double height) {
    Rim part = {between(facing->wall.from, facing->wall.to, from / facing->length),
                between(facing->wall.from, facing->wall.to, to / facing->length)};
    part.from.z = part.to.z = height;
    return from != to && sees_rim(facing->walk, facing->source, from < to ? part : reversed(part));
}

/* Moves from an end of the wall toward something that may be seen, for as long as all that it passes is hidden. */
static double last_hidden(const Facing *facing, double end, double seen) {
    for (int i = 0; i < END_STEPS; i++) {
        double middle = end + (seen - end) * (i ? 0.5 : 0.8);
        *(sees_stretch(facing, end, middle, facing->top) ? &seen : &end) = middle;
    }
    return end;
}

static double highest_hidden(const Facing *facing, const Glimpse *glimpse, double seen) {
    double hidden = facing->source.rim.from.z;
    if (sees_stretch(facing, glimpse->from, glimpse->to, hidden))
        return -WHOLE;
    for (int i = 0; i < HEIGHT_STEPS && seen - hidden > LEAST_STEP; i++) {
        double middle = (hidden + seen) / 2;
        *(sees_stretch(facing, glimpse->from, glimpse->to, middle) ? &seen : &hidden) = middle;
    }
    return hidden;
}

/* Widens and lowers what is known of a wall by what one more rim sees of it. */
static void glimpse_wall(Walk *walk, const Facing *facing, int32_t wall) {
    static const float ROUNDING = 0.002f;
    const Glimpse *known = glimpse_of(&walk->seen, wall);
    double length = facing->length, level = walk->scene->segments.level, seen = facing->top;
    if (known && known->lowest == -WHOLE && known->from <= 0 && known->to >= length)
        return;
    if (!sees_stretch(facing, 0, length, facing->top))
        return;
    Glimpse glimpse = known ? *known : (Glimpse){wall, (float)length, 0, WHOLE};
    if (glimpse.from > 0 && (!known || sees_stretch(facing, 0, glimpse.from, facing->top)))
        glimpse.from = (float)last_hidden(facing, 0, glimpse.from) - ROUNDING;
    double nearer = greater(glimpse.from, glimpse.to);
    if (glimpse.to < length && (!known || sees_stretch(facing, nearer, length, facing->top)))
        glimpse.to = (float)last_hidden(facing, length, nearer) + ROUNDING;
    /* Past its ends a wall may cross the rim. */
    Glimpse within = {wall, (float)greater(glimpse.from, 0), (float)lesser(glimpse.to, length), 0};
    if (known)
        seen = lesser(seen, known->lowest + level);
    if (!known || (known->lowest > -WHOLE && sees_stretch(facing, within.from, within.to, seen))) {
        double hidden = highest_hidden(facing, &within, seen);
        glimpse.lowest = hidden == -WHOLE ? -WHOLE : (float)(hidden - level) - ROUNDING;
    }
    add_glimpse(&walk->seen, glimpse);
}

static void visit_piece(Walk *walk, int32_t index, size_t first_rim) {
    const PvsPiece *piece = &walk->scene->pieces[index];
    int32_t first_wall = walk->scene->shells[index].first_wall;
    const Glimpse *known = glimpse_of(&walk->seen, first_wall);
    if (known && known->to >= WHOLE)
        return;
    Polygon roof;
    set_roof(&roof, piece);
    for (int i = 0; i < roof.count; i++) {
        Rim wall = {roof.points[i], next_point(&roof, i)};
        Facing facing = {.walk = walk, .wall = wall, .length = plan_distance(wall.from, wall.to)};
        for (size_t k = first_rim; k < walk->active.count; k++) {
            facing.source = source_at(walk, k);
            Rim rim = facing.source.rim;
            if (turn(wall.from, wall.to, rim.from) >= 0 && turn(wall.from, wall.to, rim.to) >= 0)
                continue;
            facing.top = highest_entry(piece, &roof, wall, rim);
            glimpse_wall(walk, &facing, first_wall + i);
        }
    }
}

static Extent box_of(const Tree *tree, const Node *node, int child) {
    Point origin = tree->origin;
    return (Extent){{origin.x + node->low[0][child], origin.y + node->low[1][child], 0},
                    {origin.x + node->high[0][child], origin.y + node->high[1][child], origin.z + node->top[child]}};
}

/* The rims that may see the node are those of `active` from `first_rim` on. False if memory runs out. */
static bool visit_node(Walk *walk, int32_t index, size_t first_rim) {
    const Tree *tree = &walk->scene->piece_tree;
    const Node *node = &tree->nodes.items[index];
    size_t end = walk->active.count;
    for (int child = 0; child < node->count; child++, walk->active.count = end) {
        Extent box = box_of(tree, node, child);
        double gap = gap_between(walk->cell, box);
        if (gap > TOUCHING && end - first_rim > FEW_RIMS && !cell_sees_box(walk, box, gap))
            continue;
        if (node->children[child] < 0) {
            visit_piece(walk, ~node->children[child], first_rim);
            continue;
        }
        for (size_t k = first_rim; k < end; k++) {
            int32_t rim = walk->active.items[k];
            Source source = source_at(walk, k);
            bool touches =
                gap_between(including((Extent){source.rim.from, source.rim.from}, source.rim.to), box) <= TOUCHING;
            if ((touches || sees_box(walk, source, box)) && !PUSH(walk->active, rim))
                return false;
        }
        if (walk->active.count > end && !visit_node(walk, node->children[child], end))
            return false;
    }
    return true;
}

static bool survey_cell(void *context, int32_t worker, int32_t index) {
    const Survey *survey = context;
    const PvsCell *cell = &survey->cells[index];
    Walk *walk = &survey->walks[worker];
    const PvsScene *scene = walk->scene;
    walk->cell = (Extent){{cell->low[0], cell->low[1], cell->top}, {cell->high[0], cell->high[1], cell->top}};
    survey->counts[index] = -1;
    if (!find_rims(&walk->rims, &scene->walls, walk->cell) || !RESERVE(walk->active, walk->rims.list.count) ||
        !RESERVE(walk->hints, walk->rims.list.count + 4))
        return false;
    if (!walk->rims.list.count)
        return true;
    for (walk->active.count = 0; walk->active.count < walk->rims.list.count; walk->active.count++)
        walk->active.items[walk->active.count] = (int32_t)walk->active.count;
    for (size_t i = 0; i < walk->rims.list.count + 4; i++)
        walk->hints.items[i] = -1;
    Entries *entries = &survey->sets->cells[index];
    if (!add_pieces_in_cell(scene, walk->cell, &walk->found, &walk->seen) || !visit_node(walk, 0, 0) ||
        !take_glimpses(&walk->seen, &walk->listed) || !list_entries(scene, &walk->listed, walk->cell, entries))
        return false;
    survey->counts[index] = (int32_t)entries->count;
    return true;
}

PvsSets *pvs_dual_ray_sets(const PvsScene *scene, const PvsCell *cells, int32_t cell_count, int32_t resolution,
                           int32_t threads, int32_t *counts) {
    int32_t workers = worker_count(threads, cell_count);
    Survey survey = {cells, calloc((size_t)workers, sizeof(Walk)), new_sets(cell_count), counts};
    bool ok = survey.walks && survey.sets;
    for (int32_t i = 0; ok && i < workers; i++) {
        survey.walks[i].scene = scene;
        survey.walks[i].resolution = resolution ? floor_within(resolution, COARSEST, FINEST) : 0;
        ok = prepare_glimpses(&survey.walks[i].seen, scene->wall_count);
    }
    ok = ok && run_tasks(survey_cell, &survey, cell_count, workers);
    for (Walk *walk = survey.walks; walk && walk < survey.walks + workers; walk++) {
        release_rims(&walk->rims);
        release_glimpses(&walk->seen);
        free(walk->active.items);
        free(walk->hints.items);
        free(walk->found.items);
        free(walk->listed.items);
    }
    free(survey.walks);
    return finish_sets(survey.sets, ok);
}

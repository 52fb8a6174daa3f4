/* The methods `line_space` and `exact`. Each outlook is surveyed once, for the cells that share it. Then each cell adds
 * its walls, and what stands in it. Every task writes only its own result, so the number of threads changes nothing. */
#include "native/parallel.h"
#include "occludees/convex_bounds.h"
#include "slices/build_sets.h"
#include "traversal.h"

/* How much wider a glimpse is made, and lower, for rounding. */
static const double GLIMPSE_MARGIN = 0.002;
/* A piece that is this near a cell is in it. */
static const double CELL_MARGIN = 0.01;

typedef struct {
    Lookout lookout;
    Border border;
    Glimpses seen;
    GlimpseList listed;
} Scratch;

typedef struct {
    const PvsTrapezoids *trapezoids;
    const PvsConvexCell *cells;
    const PvsOutlook *outlooks;
    Scratch *scratches;
    GlimpseList *from_outlooks;
    PvsSets *sets;
    int32_t *counts;
} Survey;

static Point piece_corner(const Lookout *lookout, const PvsPiece *piece, int32_t index) {
    const double *corner = piece->outline[index == piece->corner_count ? 0 : index];
    return in_view(lookout, (Point){corner[0], corner[1], 0});
}

/* Records that some tracks pass a whole wall of a piece between two points. */
static void glimpse_wall(Lookout *lookout, int32_t wall, TopEdge whole, Point from, Point to, const Trial *trial,
                         const Funnel *tracks) {
    double lowest = lowest_line(trial->space, trial->sequence, eyes_of(tracks->corners, tracks->count), from, to);
    lowest = lookout->lines == PVS_RISING ? greater(lowest, 0) : lowest;
    lowest += lookout->origin.z - lookout->trapezoids->scene->segments.level - GLIMPSE_MARGIN;
    add_glimpse(lookout->findings,
                (Glimpse){wall, (float)(plan_distance(whole.left, from) - GLIMPSE_MARGIN),
                          (float)(plan_distance(whole.left, to) + GLIMPSE_MARGIN), (float)greater(lowest, -WHOLE)});
}

/* Slices are chosen by where lines enter a piece, which is not always at the edge that they were tested against. */
static bool glimpse_target(Lookout *lookout, const Trapezoid *target, bool is_back, const Trial *trial,
                           const Funnel *tracks, Range shares) {
    const PvsScene *scene = lookout->trapezoids->scene;
    const PvsPiece *piece = &scene->pieces[target->piece];
    int32_t first_wall = scene->shells[target->piece].first_wall;
    if (!is_back && target->wall != NO_WALL) {
        TopEdge whole = {.left = piece_corner(lookout, piece, target->wall)};
        glimpse_wall(lookout, first_wall + target->wall, whole, point_at(trial->edge, shares.low),
                     point_at(trial->edge, shares.high), trial, tracks);
        return true;
    }
    TopEdge whole = {.right = piece_corner(lookout, piece, 0)};
    for (int32_t wall = 0; wall < piece->corner_count; wall++) {
        TopEdge ahead = whole = (TopEdge){whole.right, piece_corner(lookout, piece, wall + 1)};
        Funnel entering;
        if (!clip_ahead(&ahead) || !faces_stand(lookout, &ahead) ||
            !clip_between(tracks->corners, tracks->count, ahead.left, ahead.right, &entering))
            continue;
        shares = shares_of(entering.corners, entering.count, &ahead);
        glimpse_wall(lookout, first_wall + wall, whole, point_at(&ahead, shares.low), point_at(&ahead, shares.high),
                     trial, &entering);
    }
    return true;
}

static bool look_from_border(Scratch *scratch, int32_t lines) {
    for (size_t i = 0; i < scratch->border.stands.count; i++)
        if (!look_from(&scratch->lookout, scratch->border.stands.items[i], lines))
            return false;
    return true;
}

static bool survey_outlook(void *context, int32_t worker, int32_t index) {
    const Survey *survey = context;
    Scratch *scratch = &survey->scratches[worker];
    return stand_on_side(&scratch->border, survey->trapezoids->scene, &survey->outlooks[index]) &&
           look_from_border(scratch, survey->outlooks[index].lines) &&
           take_glimpses(&scratch->seen, &survey->from_outlooks[index]);
}

/* No eye on the border stands for a line that ends inside the cell, so the pieces there are seen whole. */
static bool add_pieces_within(const PvsScene *scene, const PvsConvexCell *cell, Scratch *scratch) {
    Items *found = &scratch->border.found;
    if (!find_near(&scene->piece_tree, cell_extent(cell), found))
        return false;
    for (size_t i = 0; i < found->count; i++) {
        const Shell *shell = &scene->shells[found->items[i]];
        Polygon part;
        set_roof(&part, &scene->pieces[found->items[i]]);
        for (int32_t side = 0; side < cell->corner_count; side++)
            clip_to_left(&part, corner_of(cell, side), corner_of(cell, side + 1), CELL_MARGIN);
        for (int32_t wall = 0; part.count && wall < shell->wall_count; wall++)
            add_glimpse(&scratch->seen, (Glimpse){shell->first_wall + wall, -WHOLE, WHOLE, -WHOLE});
    }
    return true;
}

static bool survey_cell(void *context, int32_t worker, int32_t index) {
    const Survey *survey = context;
    const PvsScene *scene = survey->trapezoids->scene;
    const PvsConvexCell *cell = &survey->cells[index];
    Scratch *scratch = &survey->scratches[worker];
    bool is_indoors;
    if (!stand_at_walls(&scratch->border, survey->trapezoids, cell, &is_indoors))
        return false;
    survey->counts[index] = -1;
    if (is_indoors)
        return true;

    for (int32_t i = 0; i < 2 * cell->corner_count; i++) {
        const GlimpseList *from_outlook = &survey->from_outlooks[cell->outlooks[i]];
        for (size_t j = 0; j < from_outlook->count; j++)
            add_glimpse(&scratch->seen, from_outlook->items[j]);
    }
    Entries *entries = &survey->sets->cells[index];
    if (!add_pieces_within(scene, cell, scratch) || !look_from_border(scratch, PVS_RISING) ||
        !take_glimpses(&scratch->seen, &scratch->listed) ||
        !list_entries(scene, &scratch->listed, cell_extent(cell), entries))
        return false;
    survey->counts[index] = (int32_t)entries->count;
    return true;
}

static void release_scratch(Scratch *scratch, PvsTally *tally) {
    tally->tests += scratch->lookout.tally.tests;
    tally->stabbed += scratch->lookout.tally.stabbed;
    tally->blocked += scratch->lookout.tally.blocked;
    release_lookout(&scratch->lookout);
    release_border(&scratch->border);
    release_glimpses(&scratch->seen);
    free(scratch->listed.items);
}

PvsSets *pvs_line_sets(const PvsTrapezoids *trapezoids, const PvsConvexCell *cells, int32_t cell_count,
                       const PvsOutlook *outlooks, int32_t outlook_count, int32_t is_exact, int32_t threads,
                       int32_t *counts, PvsTally *tally) {
    int32_t workers = worker_count(threads, outlook_count);
    Survey survey = {
        .trapezoids = trapezoids,
        .cells = cells,
        .outlooks = outlooks,
        .scratches = calloc((size_t)workers, sizeof(Scratch)),
        .from_outlooks = calloc((size_t)outlook_count + 1, sizeof(GlimpseList)),
        .sets = new_sets(cell_count),
        .counts = counts,
    };
    bool ok = survey.scratches && survey.from_outlooks && survey.sets;
    for (int32_t i = 0; ok && i < workers; i++) {
        Scratch *scratch = &survey.scratches[i];
        scratch->lookout = (Lookout){
            .trapezoids = trapezoids, .is_exact = is_exact, .report = glimpse_target, .findings = &scratch->seen};
        ok = prepare_glimpses(&scratch->seen, trapezoids->scene->wall_count);
    }
    ok = ok && run_tasks(survey_outlook, &survey, outlook_count, workers) &&
         run_tasks(survey_cell, &survey, cell_count, workers);

    for (int32_t i = 0; survey.scratches && i < workers; i++)
        release_scratch(&survey.scratches[i], tally);
    for (int32_t i = 0; survey.from_outlooks && i < outlook_count; i++)
        free(survey.from_outlooks[i].items);
    free(survey.scratches);
    free(survey.from_outlooks);
    return finish_sets(survey.sets, ok);
}

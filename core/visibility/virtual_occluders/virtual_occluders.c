/* Chooses a cell's virtual occluders, after Koltun, Chrysanthou and Cohen-Or, "Virtual occluders: an efficient
 * intermediate PVS representation": heights from the histogram, the umbra, the dense set, and their figure 6. */
#include "candidates.h"
#include "native/parallel.h"
#include "visibility/dual_ray/beams.h"
#include "visibility/native_scene.h"

/* An occluder must hide so many more targets. Of the best few candidates, each is improved before one is chosen. */
enum { MIN_GAIN = 2, FINALISTS = 3 };
/* Metres over the cell's top of the points that stand for things that move. */
static const float VAN_HEIGHT = 1;

typedef struct {
    Umbra umbra;
    Targets targets;
    Ranked order[PVS_OCCLUDER_TARGETS];
    Border border;
    Items found;
    Candidates candidates;
} Scratch;

typedef struct {
    const PvsScene *scene;
    const PvsOccluderDef *definition;
    const double *cells;
    Scratch *scratches;
    PvsOccluder *occluders;
    int32_t *counts;
} Search;

static double farthest_occluder(const Bvh16 *bvh, Extent cell) {
    const Node *root = &bvh->nodes.items[0];
    double far = 0;
    for (int i = 0; i < root->count; i++) {
        Point low = {bvh->origin.x + root->low[0][i], bvh->origin.y + root->low[1][i], 0};
        Point high = {bvh->origin.x + root->high[0][i], bvh->origin.y + root->high[1][i], 0};
        far = max(far, max(distance_of(in_cell_frame(cell, low)), distance_of(in_cell_frame(cell, high))));
    }
    return far;
}

static void add_target(Targets *targets, Point p) {
    targets->of[0][targets->count] = (float)p.x;
    targets->of[1][targets->count] = (float)p.y;
    targets->of[2][targets->count++] = (float)p.z;
}

/* The given ones, and then points near the ground, as many in each ring as in the next one of twice its radius. */
static void place_targets(const Search *search, Scratch *scratch) {
    const PvsOccluderDef *definition = search->definition;
    Umbra *umbra = &scratch->umbra;
    Targets *targets = &scratch->targets;
    Point corner = {umbra->cell.high.x + definition->camera_margin, umbra->cell.high.y + definition->camera_margin, 0};
    targets->eyes[0] = in_cell_frame(umbra->cell, corner).x;
    targets->eyes[1] = in_cell_frame(umbra->cell, corner).y;
    targets->count = 0;
    umbra->far = max(2, farthest_occluder(&search->scene->shrunk.bvh, umbra->cell));
    for (const double *p = definition->targets; targets->count < definition->target_count; p += 3) {
        Point target = in_cell_frame(umbra->cell, (Point){p[0], p[1], p[2]});
        umbra->far = max(umbra->far, distance_of(target));
        add_target(targets, target);
    }
    int spare = PVS_OCCLUDER_TARGETS - targets->count, outermost = code_below(umbra->far, 16, DISTANCES);
    for (int i = 0; i < spare; i++) {
        Point heading = heading_of(i * 1265 % BEARINGS); /* the golden angle */
        double distance = grown(8 + (outermost - 8) * i / spare, 16);
        add_target(targets, (Point){heading.x * distance, heading.y * distance, VAN_HEIGHT});
    }
    umbra->far *= 1.25;
}

/* Each level is a slope that only a share of the targets rise above, as the cell sees them. */
static void choose_levels(Scratch *scratch, int level_count) {
    static const double SHARES[MAX_LEVELS][MAX_LEVELS] = {
        {0.1}, {0.5, 0.03}, {0.7, 0.1, 0.01}, {0.8, 0.25, 0.04, 0.006}, {0.9, 0.4, 0.1, 0.025, 0.004}};
    const Targets *targets = &scratch->targets;
    size_t count = 0;
    for (int i = 0; i < targets->count; i++) {
        double distance = distance_of((Point){targets->of[0][i], targets->of[1][i], 0});
        if (distance > 1.25 && targets->of[2][i] > 0)
            scratch->order[count++] = (Ranked){-targets->of[2][i] / distance, i};
    }
    sort_ranked(scratch->order, count);
    Umbra *umbra = &scratch->umbra;
    umbra->level_count = level_count;
    for (int level = 0; level < level_count; level++) {
        double slope = count ? -scratch->order[(size_t)(SHARES[level_count - 1][level] * (double)count)].key : 1;
        umbra->slopes[level] = (float)max(1.25 * slope, level ? 1.5 * umbra->slopes[level - 1] : 0);
    }
}

static bool is_hidden_from(const Search *search, Extent cell, BorderSegment segment, const PvsOccluder *occluder) {
    OccluderEdge top_edge = top_edge_of(cell, occluder);
    Shaft shaft;
    int32_t hint = -1;
    if (top_edge.ends[0].z < segment.from.z)
        top_edge.ends[0].z = top_edge.ends[1].z = segment.from.z;
    return !make_shaft(&shaft, &search->scene->shrunk, segment, (BorderSegment){top_edge.ends[1], top_edge.ends[0]},
                       &hint) ||
           covers_exactly(&shaft);
}

/* Gives an occluder, just as it will be stored, the greatest height at which the exact planar test shows it hidden from
 * every border segment. That is 0 if there is none, and may be more than the umbra's few levels promised. */
static void prove_height(const Search *search, const Scratch *scratch, PvsOccluder *occluder) {
    enum { HEADROOM = 128, CLOSE_ENOUGH = 4 };
    const Border *segments = &scratch->border;
    occluder->height = floor_within(occluder->height + HEADROOM, 0, HEIGHTS - 1);
    for (const BorderSegment *segment = segments->list.items;
         occluder->height && segment < segments->list.items + segments->list.count; segment++) {
        int32_t hidden = 0, seen = occluder->height;
        if (is_hidden_from(search, scratch->umbra.cell, *segment, occluder))
            continue;
        for (int32_t drop = 16; seen - hidden > CLOSE_ENOUGH; drop *= 2) {
            occluder->height = hidden || seen <= 2 * drop ? (hidden + seen) / 2 : seen - drop;
            *(is_hidden_from(search, scratch->umbra.cell, *segment, occluder) ? &hidden : &seen) = occluder->height;
        }
        occluder->height = hidden;
    }
}

/* Takes out the candidate that hides most. Gains only fall, so few need counting again. */
static Candidate take_best(Scratch *scratch) {
    Candidates *candidates = &scratch->candidates;
    Candidate *best = NULL;
    for (Candidate *each = candidates->items; each < candidates->items + candidates->count; each++) {
        if (best && each->gain <= best->gain)
            continue;
        each->gain = count_hidden(&scratch->targets, &each->occluder);
        best = !best || each->gain > best->gain ? each : best;
    }
    if (!best)
        return (Candidate){0};
    Candidate taken = *best;
    *best = candidates->items[--candidates->count];
    return taken;
}

static int32_t choose_greedily(const Search *search, Scratch *scratch, PvsOccluder *chosen) {
    int32_t count = 0, wanted = search->definition->occluder_count;
    for (int tries = 0; count < wanted && tries < 2 * wanted + 4; tries++) {
        Candidate finalists[FINALISTS], *best = finalists;
        for (Candidate *each = finalists; each < finalists + FINALISTS; each++) {
            if ((*each = take_best(scratch)).gain)
                improve_candidate(&scratch->umbra, &scratch->targets, each);
            best = each->gain > best->gain ? each : best;
        }
        if (best->gain < MIN_GAIN)
            break;
        for (Candidate *each = finalists; each < finalists + FINALISTS; each++)
            if (each != best && each->gain)
                scratch->candidates.items[scratch->candidates.count++] = *each;
        prove_height(search, scratch, &best->occluder);
        if (count_hidden(&scratch->targets, &best->occluder) >= MIN_GAIN) {
            remove_hidden(&scratch->targets, &best->occluder);
            chosen[count++] = best->occluder;
        }
    }
    return count;
}

static bool search_cell(void *context, int32_t worker, int32_t index) {
    const Search *search = context;
    const PvsOccluderDef *definition = search->definition;
    const double *box = search->cells + 6 * (int64_t)index;
    Scratch *scratch = &search->scratches[worker];
    Extent cell = {{box[0], box[1], box[2]}, {box[3], box[4], box[5]}}, lifted = cell;
    lifted.high.z += definition->camera_margin;
    if (!find_box_border(&scratch->border, &search->scene->walls, lifted))
        return false;
    search->counts[index] = scratch->border.list.count ? 0 : -1;
    if (!scratch->border.list.count || !definition->occluder_count || box[3] <= box[0] || box[4] <= box[1])
        return true;

    Seed seeds[SEEDS];
    scratch->umbra.cell = cell;
    scratch->candidates.count = 0;
    place_targets(search, scratch);
    choose_levels(scratch, floor_within(definition->height_count, 1, MAX_LEVELS));
    grow_umbra(&scratch->umbra, &search->scene->shrunk, &scratch->border);
    if (!find_seeds(&scratch->umbra, &search->scene->shrunk, &scratch->found, seeds))
        return false;
    for (const Seed *seed = seeds; seed < seeds + SEEDS; seed++)
        if (!add_candidates(&scratch->umbra, seed, &scratch->targets, &scratch->candidates))
            return false;
    search->counts[index] =
        choose_greedily(search, scratch, search->occluders + (int64_t)index * definition->occluder_count);
    return true;
}

int32_t pvs_find_occluders(const PvsScene *scene, const PvsOccluderDef *definition, const double *cells,
                           int32_t cell_count, int32_t threads, PvsOccluder *occluders, int32_t *counts) {
    int32_t workers = worker_count(threads, cell_count);
    Search search = {scene, definition, cells, calloc((size_t)workers, sizeof(Scratch)), occluders, counts};
    if (!search.scratches)
        return PVS_OUT_OF_MEMORY;
    for (int32_t i = 0; i < workers; i++)
        prepare_umbra(&search.scratches[i].umbra);
    bool ok = run_tasks(search_cell, &search, cell_count, workers);
    for (Scratch *scratch = search.scratches; scratch < search.scratches + workers; scratch++) {
        release_border(&scratch->border);
        free(scratch->found.items);
        free(scratch->candidates.items);
    }
    free(search.scratches);
    return ok ? 0 : PVS_OUT_OF_MEMORY;
}

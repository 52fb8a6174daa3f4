/* The `shrink` method, after Yılmaz and Güdükbay and, before them, Wonka, Wimmer and Schmalstieg: what shrunk occluders
 * hide from a sample, the true ones hide from every eye near it.
 *
 * Each side is surveyed once, for both its cells. Then each cell adds its walls, and what stands in it. Every task
 * writes only its own result, so the number of threads changes nothing. */
#include "horizon_kernel.h"
#include "native/parallel.h"
#include "slices/build_sets.h"

typedef struct {
    Sampler sampler;
    Glimpses seen;
    GlimpseList listed;
    Items found;
    void *sight_memory;
    Sight *sight;
} Scratch;

typedef struct {
    const PvsScene *scene;
    const PvsCell *cells;
    const PvsSide *sides;
    LookAround *look_around;
    Scratch *scratches;
    GlimpseList *from_sides;
    PvsSets *sets;
    int32_t *counts;
    const Extent *probes;
    int32_t probe_count;
    uint8_t *side_sees, *cell_sees;
} Survey;

static bool look_from_eyes(const Survey *survey, Scratch *scratch) {
    const Eye *eyes = scratch->sampler.eyes.items;
    for (size_t left = scratch->sampler.eyes.count, count; left; left -= count, eyes += count) {
        count = left < EYES ? left : EYES;
        if (!survey->look_around(survey->scene, eyes, (int)count, scratch->sight, &scratch->seen))
            return false;
    }
    return true;
}

static bool survey_side(void *context, int32_t worker, int32_t index) {
    const Survey *survey = context;
    Scratch *scratch = &survey->scratches[worker];
    return sample_side(&scratch->sampler, &survey->sides[index]) && look_from_eyes(survey, scratch) &&
           take_glimpses(&scratch->seen, &survey->from_sides[index]);
}

static bool survey_cell(void *context, int32_t worker, int32_t index) {
    const Survey *survey = context;
    const PvsScene *scene = survey->scene;
    const PvsCell *cell = &survey->cells[index];
    Scratch *scratch = &survey->scratches[worker];
    Point middle = {(cell->low[0] + cell->high[0]) / 2, (cell->low[1] + cell->high[1]) / 2, cell->top};
    Place place = OUTDOORS;
    if (!sample_walls(&scratch->sampler, cell) ||
        (!scratch->sampler.eyes.count && !find_place(&scene->walls, middle, &scratch->found, &place)))
        return false;
    survey->counts[index] = -1;
    if (place != OUTDOORS)
        return true;

    Extent eyes = {{cell->low[0], cell->low[1], cell->top}, {cell->high[0], cell->high[1], cell->top}};
    for (int i = 0; i < 4; i++) {
        const GlimpseList *from_side = &survey->from_sides[cell->sides[i]];
        for (size_t j = 0; j < from_side->count; j++)
            add_glimpse(&scratch->seen, from_side->items[j]);
        eyes.high.z = greater(eyes.high.z, survey->sides[cell->sides[i]].height);
    }
    Entries *entries = &survey->sets->cells[index];
    if (!add_pieces_in_cell(scene, eyes, &scratch->found, &scratch->seen) || !look_from_eyes(survey, scratch) ||
        !take_glimpses(&scratch->seen, &scratch->listed) || !list_entries(scene, &scratch->listed, eyes, entries))
        return false;
    survey->counts[index] = (int32_t)entries->count;
    return true;
}

static bool probe_side(void *context, int32_t worker, int32_t index) {
    const Survey *survey = context;
    Scratch *scratch = &survey->scratches[worker];
    scratch->sight->sees_probe = false;
    bool ok = sample_side(&scratch->sampler, &survey->sides[index]) && look_from_eyes(survey, scratch);
    survey->side_sees[index] = scratch->sight->sees_probe;
    return ok;
}

static bool probe_cell(void *context, int32_t worker, int32_t index) {
    const Survey *survey = context;
    const PvsCell *cell = &survey->cells[index];
    Scratch *scratch = &survey->scratches[worker];
    bool *sees = &scratch->sight->sees_probe;
    *sees = false;
    for (int i = 0; i < 4; i++)
        *sees |= survey->side_sees[cell->sides[i]];
    for (const Extent *box = survey->probes; box < survey->probes + survey->probe_count; box++)
        *sees |= box->low.x <= cell->high[0] && box->high.x >= cell->low[0] && box->low.y <= cell->high[1] &&
                 box->high.y >= cell->low[1];
    bool ok = *sees || (sample_walls(&scratch->sampler, cell) && look_from_eyes(survey, scratch));
    survey->cell_sees[index] = *sees;
    return ok;
}

static bool prepare_scratch(Scratch *scratch, const PvsScene *scene, const Node *probes) {
    scratch->sampler.scene = scene;
    /* Windows has no aligned_alloc. */
    char *memory = scratch->sight_memory = malloc(sizeof(Sight) + _Alignof(Sight));
    if (!memory)
        return false;
    scratch->sight = (void *)(memory + -(uintptr_t)memory % _Alignof(Sight));
    memset(&scratch->sight->queue, 0, sizeof(Queue));
    scratch->sight->probes = probes;
    scratch->sight->sees_probe = false;
    return prepare_glimpses(&scratch->seen, scene->wall_count);
}

static void release_scratch(Scratch *scratch) {
    release_sampler(&scratch->sampler);
    release_glimpses(&scratch->seen);
    free(scratch->listed.items);
    free(scratch->found.items);
    if (scratch->sight)
        free(scratch->sight->queue.pool.items);
    free(scratch->sight_memory);
}

/* All sides, and then all cells. */
static bool run_survey(Survey *survey, Task *for_side, int32_t side_count, Task *for_cell, int32_t cell_count,
                       const Node *probes, int32_t threads, bool allow_avx2) {
    int32_t workers = worker_count(threads, side_count);
    LookAround *vectorised = allow_avx2 ? look_around_with_avx2() : NULL;
    survey->look_around = vectorised ? vectorised : look_around_portable;
    survey->scratches = calloc((size_t)workers, sizeof(Scratch));
    bool ok = survey->scratches;
    for (int32_t i = 0; ok && i < workers; i++)
        ok = prepare_scratch(&survey->scratches[i], survey->scene, probes);
    ok = ok && run_tasks(for_side, survey, side_count, workers) && run_tasks(for_cell, survey, cell_count, workers);
    for (int32_t i = 0; survey->scratches && i < workers; i++)
        release_scratch(&survey->scratches[i]);
    free(survey->scratches);
    return ok;
}

PvsSets *pvs_shrink_sets(const PvsScene *scene, const PvsCell *cells, int32_t cell_count, const PvsSide *sides,
                         int32_t side_count, int32_t threads, int32_t allow_avx2, int32_t *counts) {
    Survey survey = {.scene = scene,
                     .cells = cells,
                     .sides = sides,
                     .from_sides = calloc((size_t)side_count + 1, sizeof(GlimpseList)),
                     .sets = new_sets(cell_count),
                     .counts = counts};
    bool ok = survey.from_sides && survey.sets &&
              run_survey(&survey, survey_side, side_count, survey_cell, cell_count, NULL, threads, allow_avx2);
    for (int32_t i = 0; survey.from_sides && i < side_count; i++)
        free(survey.from_sides[i].items);
    free(survey.from_sides);
    return finish_sets(survey.sets, ok);
}

int32_t pvs_shrink_probe(const PvsScene *scene, const PvsCell *cells, int32_t cell_count, const PvsSide *sides,
                         int32_t side_count, const double *boxes, int32_t box_count, int32_t threads, uint8_t *sees) {
    _Static_assert((int)PVS_MAX_PROBES <= (int)BRANCHES, "the probes fill one node");
    Extent probes[PVS_MAX_PROBES];
    memcpy(probes, boxes, (size_t)box_count * sizeof *probes);
    Node node = loose_node(&scene->segments.tree, probes, box_count);
    Survey survey = {.scene = scene,
                     .cells = cells,
                     .sides = sides,
                     .probes = probes,
                     .probe_count = box_count,
                     .side_sees = malloc((size_t)side_count + 1),
                     .cell_sees = sees};
    bool ok =
        survey.side_sees && run_survey(&survey, probe_side, side_count, probe_cell, cell_count, &node, threads, true);
    free(survey.side_sees);
    return ok ? 0 : PVS_OUT_OF_MEMORY;
}

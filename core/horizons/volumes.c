/* Boxes that each belong to an item, in a hierarchy that is tested against the horizons of cells. */
#include "cell_horizon.h"
#include "geometry/bvh8.h"
#include "native/parallel.h"
#include "slices/build_sets.h"

enum { SEVERAL_ITEMS = -1 };

struct PvsVolumes {
    BvhNodes nodes;
    int32_t *only_items; /* per node: the one item that all its boxes belong to, if there is one */
    int32_t item_count;
};

typedef struct {
    const PvsVolumes *volumes;
    const PvsHorizon *horizons;
    const double *eyes;
    uint64_t *listed; /* a bit an item, for each worker */
    size_t words;
    PvsSets *sets;
    int32_t *counts;
} Job;

static int32_t item_of(const PvsVolumes *volumes, int32_t child) {
    return child < 0 ? ~child : volumes->only_items[child];
}

static PvsVolumes *index_volumes(BvhItems *boxes) {
    PvsVolumes *volumes = calloc(1, sizeof *volumes);
    if (!volumes)
        return NULL;
    if (build_bvh(&volumes->nodes, boxes->items, boxes->count) < 0 ||
        !(volumes->only_items = malloc(volumes->nodes.count * sizeof(int32_t)))) {
        pvs_volumes_free(volumes);
        return NULL;
    }
    for (size_t i = 0; i < boxes->count; i++)
        volumes->item_count = (int32_t)max(volumes->item_count, boxes->items[i].id + 1);
    for (size_t i = volumes->nodes.count; i--;) {
        const BvhNode *node = &volumes->nodes.items[i];
        int32_t item = node->flags[0] ? item_of(volumes, node->children[0]) : SEVERAL_ITEMS;
        for (int lane = 1; lane < BVH_WIDTH && node->flags[lane]; lane++)
            item = item == item_of(volumes, node->children[lane]) ? item : SEVERAL_ITEMS;
        volumes->only_items[i] = item;
    }
    return volumes;
}

PvsVolumes *pvs_volumes_new(const double *boxes, const int32_t *entries, int32_t count) {
    BvhItems all = {0};
    if (!RESERVE(all, count))
        return NULL;
    for (int32_t i = 0; i < count; i++)
        all.items[all.count++] = (BvhItem){box_round(extent_at(boxes, i), 0), entries[i], 1};
    PvsVolumes *volumes = index_volumes(&all);
    free(all.items);
    return volumes;
}

void pvs_volumes_free(PvsVolumes *volumes) {
    free(volumes->nodes.items);
    free(volumes->only_items);
    free(volumes);
}

static void list_items(const Job *job, int32_t cell, int32_t root, uint64_t *listed) {
    const BvhNode *node = &job->volumes->nodes.items[root];
    for (int lane = 0; lane < BVH_WIDTH && node->flags[lane]; lane++) {
        int32_t child = node->children[lane], item = item_of(job->volumes, child);
        Extent box = {{node->low[0][lane], node->low[1][lane], node->low[2][lane]},
                      {node->high[0][lane], node->high[1][lane], node->high[2][lane]}};
        if ((item != SEVERAL_ITEMS && listed[item / 64] >> item % 64 & 1) ||
            !is_over_horizon(&job->horizons[cell], extent_at(job->eyes, cell), box))
            continue;
        if (child < 0)
            listed[item / 64] |= (uint64_t)1 << item % 64;
        else
            list_items(job, cell, child, listed);
    }
}

static bool see_from_cell(void *context, int32_t worker, int32_t index) {
    const Job *job = context;
    uint64_t *listed = job->listed + job->words * (size_t)worker;
    list_items(job, index, 0, listed);
    for (size_t word = 0; word < job->words; word++)
        for (; listed[word]; listed[word] &= listed[word] - 1)
            if (!PUSH(job->sets->cells[index], (Entry){.object = (int32_t)(64 * word) + __builtin_ctzll(listed[word])}))
                return false;
    job->counts[index] = (int32_t)job->sets->cells[index].count;
    return true;
}

PvsSets *pvs_see_volumes(const PvsVolumes *volumes, const PvsHorizon *horizons, const double *eyes, int32_t count,
                         int32_t threads, int32_t *counts) {
    size_t words = (size_t)volumes->item_count / 64 + 1;
    uint64_t *listed = calloc(words * (size_t)worker_count(threads, count), sizeof *listed);
    Job job = {volumes, horizons, eyes, listed, words, new_sets(count), counts};
    bool are_complete = listed && job.sets && run_tasks(see_from_cell, &job, count, threads);
    free(listed);
    return finish_sets(job.sets, are_complete);
}

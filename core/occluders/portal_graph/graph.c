/* Builds the portal graph in stages, each a number of tasks that threads share. Neither the tasks nor the order in
 * which their results are put together depend on the number of threads. */
#include "graph.h"

#include "native/parallel.h"

enum { SUBTREE_FRAGMENTS = 1500, MAX_TOP_DEPTH = 64, CONTACT_FACES = 2048 };

typedef struct {
    Extent extent;
    Fragments fragments;
    Partition partition;
    int32_t root;
} Subtree;

typedef struct {
    Extent extent;
    Portals portals;
} TopCut;

typedef struct {
    PvsGraph *graph;
    LIST(Subtree) subtrees;
    LIST(TopCut) top_cuts; /* beside the graph's first cuts */
    LIST(PlacedContacts) contacts;
} Builder;

/* Cuts the top of the kd-tree, whose leaves are subtrees for now. It takes over the fragments. */
static bool cut_top(Builder *builder, Extent extent, Fragments fragments, int depth, int32_t *node) {
    PvsGraph *graph = builder->graph;
    bool is_made;
    if (fragments.count <= SUBTREE_FRAGMENTS || depth == MAX_TOP_DEPTH) {
        *node = ~(int32_t)builder->subtrees.count;
        if (PUSH(builder->subtrees,
                 (Subtree){extent, fragments, {.faces = &graph->faces, .resolution = graph->resolution}, 0}))
            return true;
        is_made = false;
    } else {
        Cut cut = choose_cut(graph->faces.items, extent, fragments.items, fragments.count);
        is_made = true;
        for (int side = BACK; side <= FRONT && is_made; side++) {
            Fragments own = {0};
            Extent half = half_of(extent, &cut, side);
            is_made = take_side(graph->faces.items, half, &cut, fragments.items, fragments.count, &own);
            if (is_made)
                is_made = cut_top(builder, half, own, depth + 1, &cut.children[side]);
            else
                free(own.items);
        }
        *node = (int32_t)graph->cuts.count;
        is_made = is_made && PUSH(graph->cuts, cut) && PUSH(builder->top_cuts, (TopCut){.extent = extent});
    }
    free(fragments.items);
    return is_made;
}

static bool start_graph(Builder *builder) {
    PvsGraph *graph = builder->graph;
    Fragments fragments = {0};
    size_t lists = (size_t)(graph->faces.count + CONTACT_FACES - 1) / CONTACT_FACES;
    if (!RESERVE(builder->contacts, lists) || !RESERVE(fragments, graph->faces.count))
        return false;
    while (builder->contacts.count < lists)
        builder->contacts.items[builder->contacts.count++] = (PlacedContacts){0};
    for (int32_t i = 0; i < graph->faces.count; i++) {
        const Triangle *triangle = &graph->faces.items[i].triangle;
        if (graph->faces.items[i].flags & PVS_OPAQUE)
            fragments.items[fragments.count++] = (Fragment){box_round(extent_round(triangle->corners, 3), 0), i,
                                                            (float)length_of(normal_of(triangle)) / 2};
    }
    return cut_top(builder, graph->extent, fragments, 0, &graph->root);
}

static bool build_subtree(void *context, int32_t worker, int32_t index) {
    (void)worker;
    Subtree *subtree = &((Builder *)context)->subtrees.items[index];
    bool is_built = build_kd_tree(&subtree->partition, subtree->extent, subtree->fragments.items,
                                  subtree->fragments.count, &subtree->root);
    free(subtree->fragments.items);
    subtree->fragments = (Fragments){0};
    return is_built;
}

/* Copies the cuts that are still in use. `regions` has the number in the graph of each leaf that is a root. */
static int32_t copy_cuts(PvsGraph *graph, Partition *partition, const int32_t *regions, int32_t node) {
    if (node < 0)
        return ~regions[find_root(partition->parents.items, ~node)];
    int32_t number = (int32_t)graph->cuts.count++;
    Cut cut = partition->cuts.items[node];
    for (int side = BACK; side <= FRONT; side++)
        cut.children[side] = copy_cuts(graph, partition, regions, cut.children[side]);
    graph->cuts.items[number] = cut;
    return number;
}

static bool take_subtree(PvsGraph *graph, Subtree *subtree) {
    Partition *partition = &subtree->partition;
    if (!RESERVE(partition->found, partition->parents.count) ||
        !RESERVE(graph->cuts, graph->cuts.count + partition->cuts.count) ||
        !RESERVE(graph->portals, graph->portals.count + partition->portals.count))
        return false;
    int32_t *regions = partition->found.items, *parents = partition->parents.items;
    for (size_t leaf = 0; leaf < partition->parents.count; leaf++)
        regions[leaf] = parents[leaf] == (int32_t)leaf ? graph->region_count++ : -1;
    subtree->root = copy_cuts(graph, partition, regions, subtree->root);
    for (size_t i = 0; i < partition->portals.count; i++) {
        Portal portal = partition->portals.items[i];
        portal.from = regions[find_root(parents, portal.from)];
        portal.to = regions[find_root(parents, portal.to)];
        graph->portals.items[graph->portals.count++] = portal;
    }
    free_partition(partition);
    return true;
}

static bool take_subtrees(Builder *builder) {
    PvsGraph *graph = builder->graph;
    for (size_t i = 0; i < builder->subtrees.count; i++)
        if (!take_subtree(graph, &builder->subtrees.items[i]))
            return false;
    for (size_t i = 0; i < 2 * builder->top_cuts.count; i++) {
        int32_t *child = &graph->cuts.items[i / 2].children[i % 2];
        *child = *child < 0 ? builder->subtrees.items[~*child].root : *child;
    }
    graph->root = graph->root < 0 ? builder->subtrees.items[0].root : graph->root;
    return true;
}

static bool find_top_portals(void *context, int32_t worker, int32_t index) {
    (void)worker;
    const Builder *builder = context;
    const PvsGraph *graph = builder->graph;
    TopCut *top = &builder->top_cuts.items[index];
    Partition shared = {.faces = &graph->faces, .cuts = graph->cuts};
    Polygon section;
    set_section(&section, plane_of(&graph->cuts.items[index], graph->faces.items), top->extent);
    bool is_found = find_portals(&shared, &graph->cuts.items[index], &section, NULL, 0);
    free(shared.found.items);
    top->portals = shared.portals;
    return is_found;
}

static bool take_top_portals(Builder *builder) {
    PvsGraph *graph = builder->graph;
    for (TopCut *top = builder->top_cuts.items; top < builder->top_cuts.items + builder->top_cuts.count; top++)
        for (size_t i = 0; i < top->portals.count; i++)
            if (!PUSH(graph->portals, top->portals.items[i]))
                return false;
    merge_portals(&graph->portals, 0, NULL, graph->resolution);
    graph->first_portal = calloc((size_t)graph->region_count + 1, sizeof(int32_t));
    if (!graph->first_portal)
        return false;
    for (size_t i = 0; i < graph->portals.count; i++)
        graph->first_portal[graph->portals.items[i].from + 1]++;
    for (int32_t region = 0; region < graph->region_count; region++)
        graph->first_portal[region + 1] += graph->first_portal[region];
    return true;
}

static bool take_contacts(Builder *builder) {
    PvsGraph *graph = builder->graph;
    PlacedContacts all = {0};
    bool is_built = true;
    for (size_t i = 0; i < builder->contacts.count && is_built; i++) {
        PlacedContacts *own = &builder->contacts.items[i];
        for (const PlacedContact *each = own->items; each < own->items + own->count && is_built; each++) {
            is_built = PUSH(all, *each);
            if (each->contact.occludee >= graph->object_count)
                graph->weights[each->contact.occludee] += each->contact.weight;
        }
        free(own->items);
        *own = (PlacedContacts){0};
    }
    for (int32_t occludee = 0; occludee < graph->occludee_count; occludee++)
        graph->total_weight += graph->weights[occludee];
    is_built = is_built && build_levels(graph, &all);
    free(all.items);
    return is_built;
}

static bool find_some_contacts(void *context, int32_t worker, int32_t index) {
    (void)worker;
    const Builder *builder = context;
    int32_t first = index * CONTACT_FACES, stop = (int32_t)min(first + CONTACT_FACES, builder->graph->faces.count);
    return find_contacts(builder->graph, first, stop, &builder->contacts.items[index]);
}

static bool build_graph(PvsGraph *graph, int32_t threads) {
    Builder builder = {.graph = graph};
    bool is_built =
        start_graph(&builder) && run_tasks(build_subtree, &builder, (int32_t)builder.subtrees.count, threads) &&
        take_subtrees(&builder) && run_tasks(find_top_portals, &builder, (int32_t)builder.top_cuts.count, threads) &&
        take_top_portals(&builder) && classify_spaces(graph, threads) &&
        run_tasks(find_some_contacts, &builder, (int32_t)builder.contacts.count, threads) && take_contacts(&builder);
    for (size_t i = 0; i < builder.subtrees.count; i++) {
        free(builder.subtrees.items[i].fragments.items);
        free_partition(&builder.subtrees.items[i].partition);
    }
    for (size_t i = 0; i < builder.top_cuts.count; i++)
        free(builder.top_cuts.items[i].portals.items);
    for (size_t i = 0; i < builder.contacts.count; i++)
        free(builder.contacts.items[i].items);
    free(builder.subtrees.items);
    free(builder.top_cuts.items);
    free(builder.contacts.items);
    return is_built;
}

PvsGraph *pvs_graph_new(const PvsGraphDef *definition, int32_t threads) {
    PvsGraph *graph = calloc(1, sizeof *graph);
    if (!graph)
        return NULL;
    graph->origin = (Point){definition->origin[0], definition->origin[1], definition->origin[2]};
    graph->extent = (Extent){local_point(graph, definition->low), local_point(graph, definition->high)};
    graph->bounds_margin = definition->bounds_margin;
    graph->vertex_margin = definition->bounds_margin + definition->compression_margin;
    graph->slack = SLACK_SHARE * definition->gap_tolerance + CAMERA_CLEARANCE + graph->vertex_margin;
    graph->camera_margin = definition->camera_margin;
    graph->plane = INFINITY;
    graph->resolution = definition->resolution;
    graph->frames = definition->frames;
    graph->grids = definition->grids;
    graph->object_count = definition->object_count;
    graph->occludee_count = definition->object_count + definition->part_count;
    if ((graph->weights = calloc((size_t)graph->occludee_count, sizeof(float))))
        memcpy(graph->weights, definition->weights, (size_t)graph->object_count * sizeof(float));
    if (graph->weights && set_faces(&graph->faces, definition) && build_graph(graph, threads))
        return graph;
    pvs_graph_free(graph);
    return NULL;
}

void pvs_graph_assume_plane(PvsGraph *graph, double height) {
    graph->plane = height - graph->origin.z;
}

void pvs_graph_free(PvsGraph *graph) {
    free_faces(&graph->faces);
    free(graph->cuts.items);
    free(graph->portals.items);
    free(graph->first_portal);
    free(graph->spaces);
    free(graph->weights);
    free(graph->nodes.items);
    free(graph->contacts.items);
    free(graph->bvh.items);
    free(graph);
}

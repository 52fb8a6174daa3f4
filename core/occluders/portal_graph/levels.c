/* Builds the levels of the graph, each from the one before, and gives each node a hierarchy of its portals and
 * contacts. A line that the regions let pass is let pass by the nodes that they are part of, so any level is safe. */
#include "graph.h"

/* A level's boxes are up to this many times as long as they are wide. */
static const double ELONGATION = 3;
/* Those of level 1 are so many resolutions wide... */
static const double FIRST_BOX = 5;
/* ...and those of each further level so many times as wide as the last. */
static const double BOX_GROWTH = 2.5;

/* Metres. The outermost regions reach so far, which is safe to calculate with. */
static const double ENDLESS = 1e12;

/* One level. Its portals and contacts number the nodes from 0. */
typedef struct {
    int32_t first, count; /* its nodes in the graph */
    Portals portals;
    PlacedContacts *contacts;
    Indices regions; /* per node: one that is part of it */
    Indices boxes;   /* per region: the cut or leaf of the next level's box round it */
    Indices parents, numbers;
    BvhItems items;
} Level;

static void bound_regions(PvsGraph *graph, int32_t node, Extent extent) {
    if (node < 0) {
        Box *box = &graph->nodes.items[~node].box;
        *box = box_union(*box, box_round(extent, graph->slack));
        return;
    }
    const Cut *cut = &graph->cuts.items[node];
    for (int side = BACK; side <= FRONT; side++)
        bound_regions(graph, cut->children[side], cut->face < 0 ? half_of(extent, cut, side) : extent);
}

static void label_regions(const Cut *cuts, int32_t node, int32_t label, int32_t *labels) {
    if (node < 0) {
        labels[~node] = label;
        return;
    }
    label_regions(cuts, cuts[node].children[BACK], label, labels);
    label_regions(cuts, cuts[node].children[FRONT], label, labels);
}

/* Labels each region by the largest box of the kd-tree round it that is within a size. */
static void find_boxes(const Cut *cuts, int32_t node, Extent extent, double size, int32_t *boxes) {
    Point sides = minus(extent.high, extent.low);
    double longest = max(sides.x, max(sides.y, sides.z)), shortest = min(sides.x, min(sides.y, sides.z));
    double middle = sides.x + sides.y + sides.z - longest - shortest;
    if (node < 0 || cuts[node].face >= 0 || (middle <= size && longest <= ELONGATION * size)) {
        label_regions(cuts, node, node, boxes);
        return;
    }
    for (int side = BACK; side <= FRONT; side++)
        find_boxes(cuts, cuts[node].children[side], half_of(extent, &cuts[node], side), size, boxes);
}

/* The octants with a direction that meets some of a contact's faces from the front. */
static uint8_t facing_octants(const Contact *contact) {
    uint8_t octants = 0;
    for (int octant = 0; octant < 8; octant++)
        for (int axis = 0; axis < 3; axis++)
            if (octant >> axis & 1 ? contact->normals[1][axis] > 0 : contact->normals[0][axis] < 0)
                octants |= (uint8_t)(1 << octant);
    return octants;
}

static bool index_nodes(PvsGraph *graph, Level *level) {
    size_t portal = 0, contact = 0;
    for (int32_t node = 0; node < level->count; node++) {
        level->items.count = 0;
        for (; portal < level->portals.count && level->portals.items[portal].from == node; portal++) {
            const Portal *own = &level->portals.items[portal];
            /* A line through a scene that sways is a curve through the scene at rest, and may turn back a little. */
            BvhItem item = {box_round(extent_of_box(own->box), graph->slack), portal_id(level->first + own->to),
                            graph->bounds_margin ? ALL_OCTANTS : own->octants};
            if (!PUSH(level->items, item))
                return false;
        }
        for (; contact < level->contacts->count && level->contacts->items[contact].region == node; contact++) {
            const PlacedContact *own = &level->contacts->items[contact];
            BvhItem item = {own->box, contact_id((int32_t)graph->contacts.count), facing_octants(&own->contact)};
            if (!PUSH(level->items, item) || !PUSH(graph->contacts, own->contact))
                return false;
        }
        int32_t root = build_bvh(&graph->bvh, level->items.items, level->items.count);
        graph->nodes.items[level->first + node].root = root;
        if (root < 0)
            return false;
    }
    return true;
}

/* Joins each set of nodes that shows nothing, and leads into only one other set, to that. Such are the slivers between
 * faces that lie nearly in one plane, and the insides of one-sided shells. `exits` is scratch memory. */
static void absorb_empty_nodes(const Level *level, int32_t *parents, int32_t *exits) {
    enum { NO_EXIT = -1, MUST_STAY = -2 };
    for (int32_t node = 0; node < level->count; node++)
        exits[node] = NO_EXIT;
    for (size_t i = 0; i < level->portals.count; i++) {
        int32_t from = find_root(parents, level->portals.items[i].from);
        int32_t to = find_root(parents, level->portals.items[i].to);
        if (from != to)
            exits[from] = exits[from] == NO_EXIT || exits[from] == to ? to : MUST_STAY;
    }
    for (size_t i = 0; i < level->contacts->count; i++)
        exits[find_root(parents, level->contacts->items[i].region)] = MUST_STAY;
    for (int32_t node = 0; node < level->count; node++)
        if (exits[node] >= 0)
            join_sets(parents, node, exits[node]);
}

/* Adds the next level's nodes. `numbers` takes the one that each present node is part of. */
static bool join_nodes(PvsGraph *graph, Level *level, int number) {
    double size = graph->box_sizes[number];
    int32_t *parents = level->parents.items, *regions = level->regions.items, *numbers = level->numbers.items;
    const int32_t *boxes = level->boxes.items;
    if (size)
        find_boxes(graph->cuts.items, graph->root, graph->extent, size, level->boxes.items);
    for (int32_t node = 0; node < level->count; node++)
        parents[node] = node;
    for (size_t i = 0; i < level->portals.count; i++) {
        const Portal *portal = &level->portals.items[i];
        if (portal->is_two_way && boxes[regions[portal->from]] == boxes[regions[portal->to]])
            join_sets(parents, portal->from, portal->to);
    }
    for (int pass = 0; pass < 3; pass++)
        absorb_empty_nodes(level, parents, numbers);
    int32_t first = (int32_t)graph->nodes.count, count = 0;
    for (int32_t node = 0; node < level->count; node++) {
        int32_t root = find_root(parents, node);
        if (root == node && !PUSH(graph->nodes, (GraphNode){.box = NO_BOX}))
            return false;
        numbers[node] = root == node ? count++ : numbers[root];
        regions[numbers[node]] = root == node ? regions[node] : regions[numbers[node]];
        GraphNode *whole = &graph->nodes.items[first + numbers[node]];
        whole->box = box_union(whole->box, graph->nodes.items[level->first + node].box);
        for (int finer = 0; finer <= number; finer++)
            whole->within[finer] = first + numbers[node];
    }
    for (int32_t node = 0; node < first; node++) {
        int32_t *within = graph->nodes.items[node].within;
        within[number] = first + numbers[number ? within[number - 1] - level->first : node];
    }
    level->first = first;
    level->count = count;
    return true;
}

static bool coarsen(PvsGraph *graph, Level *level, int number) {
    if (!join_nodes(graph, level, number))
        return false;
    for (size_t i = 0; i < level->portals.count; i++) {
        Portal *portal = &level->portals.items[i];
        portal->from = level->numbers.items[portal->from];
        portal->to = level->numbers.items[portal->to];
    }
    merge_portals(&level->portals, 0, NULL, max(graph->resolution, graph->box_sizes[number] / 2));
    size_t count = level->contacts->count, first = graph->contacts.count - count;
    for (size_t i = 0; i < count; i++) {
        PlacedContact *contact = &level->contacts->items[i];
        contact->region = level->numbers.items[contact->region];
        for (int k = 1; k < 4; k++)
            contact->kind[k] >>= number > (k == 3);
    }
    if (!RESERVE(level->numbers, count) || !merge_contacts(level->contacts, level->numbers.items))
        return false;
    for (size_t i = 0; i < count && number; i++)
        graph->contacts.items[first + i].parent = (int32_t)graph->contacts.count + level->numbers.items[i];
    return true;
}

static bool start_levels(PvsGraph *graph, Level *level) {
    size_t count = (size_t)graph->region_count;
    if (!RESERVE(graph->nodes, count) || !RESERVE(level->regions, count) || !RESERVE(level->boxes, count) ||
        !RESERVE(level->parents, count) || !RESERVE(level->numbers, count) ||
        !RESERVE(level->portals, graph->portals.count))
        return false;
    for (int32_t region = 0; region < graph->region_count; region++) {
        graph->nodes.items[graph->nodes.count++] = (GraphNode){.box = NO_BOX};
        level->regions.items[region] = region;
        level->boxes.items[region] = ~region;
    }
    bound_regions(graph, graph->root, (Extent){{-ENDLESS, -ENDLESS, -ENDLESS}, {ENDLESS, ENDLESS, ENDLESS}});
    for (size_t i = 0; i < graph->portals.count; i++)
        level->portals.items[level->portals.count++] = graph->portals.items[i];
    return true;
}

bool build_levels(PvsGraph *graph, PlacedContacts *contacts) {
    Level level = {.count = graph->region_count, .contacts = contacts};
    bool is_built = start_levels(graph, &level);
    for (int number = 0; number < LEVELS && is_built; number++) {
        double last = number ? graph->box_sizes[number - 1] : 0;
        graph->box_sizes[number] = number == 1 ? FIRST_BOX * graph->resolution : BOX_GROWTH * last;
        is_built = coarsen(graph, &level, number) && index_nodes(graph, &level);
    }
    void *blocks[] = {level.portals.items, level.regions.items, level.boxes.items,
                      level.parents.items, level.numbers.items, level.items.items};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        free(blocks[i]);
    return is_built;
}

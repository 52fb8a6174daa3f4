/* Finds which leaves meet across a cut, and whether faces close the way between them. */
#include "partition.h"
#include "tolerances.h"

/* Metres. A part of a kd-tree's cut that is wider cannot be a crack between faces, and is open without a test. */
static const double WIDEST_SLIVER = 0.05;

typedef struct {
    Partition *partition;
    const Cut *cut;
    Point normal;
    const int32_t *faces; /* NULL for a cut of the kd-tree */
    size_t face_count;
} Search;

static uint8_t octants_across(const Cut *cut, int to_side) {
    static const uint8_t RISING[3] = {0x55, 0x33, 0x0f};
    return cut->face >= 0 ? ALL_OCTANTS : to_side == FRONT ? RISING[~cut->face] : (uint8_t)~RISING[~cut->face];
}

static bool add_portals(const Search *search, const Polygon *polygon, const int32_t leaves[2]) {
    Partition *partition = search->partition;
    int32_t *parents = partition->parents.items;
    if (search->faces && find_root(parents, leaves[BACK]) == find_root(parents, leaves[FRONT]))
        return true;
    Extent extent = polygon_extent(polygon);
    Box box = box_round(extent, 0);
    const int32_t *faces = search->faces;
    size_t count = search->face_count;
    if (!faces && 2 * polygon_area(polygon) < WIDEST_SLIVER * length_of(minus(extent.high, extent.low))) {
        if (!find_in_bvh(partition->faces->bvh.items, 0, box, PVS_OPAQUE, &partition->found))
            return false;
        faces = partition->found.items;
        count = partition->found.count;
    }
    bool leads_to[2];
    for (int side = BACK; side <= FRONT; side++) {
        Point direction = scaled(search->normal, side == FRONT ? 1 : -1);
        leads_to[side] = !is_closed_by(partition->faces->items, faces, count, polygon, direction);
    }
    bool is_two_way = leads_to[BACK] && leads_to[FRONT];
    if (is_two_way && search->faces) {
        join_sets(parents, leaves[BACK], leaves[FRONT]);
        return true;
    }
    for (int side = BACK; side <= FRONT; side++) {
        Portal portal = {box, leaves[!side], leaves[side], octants_across(search->cut, side), is_two_way};
        if (leads_to[side] && !PUSH(partition->portals, portal))
            return false;
    }
    return true;
}

/* Cuts a polygon by the trees on both of its sides, until each part has one leaf on each. */
static bool filter_polygon(const Search *search, const Polygon *polygon, int32_t back, int32_t front) {
    const Partition *partition = search->partition;
    while (back >= 0 || front >= 0) {
        bool is_back_next = back >= 0 && (front < 0 || partition->cuts.items[back].face < 0);
        int32_t *node = is_back_next ? &back : &front;
        const Cut *cut = &partition->cuts.items[*node];
        Plane plane = plane_of(cut, partition->faces->items);
        int sides = sides_of(polygon->points, polygon->count, plane, ROUNDING);
        if (sides == ON_BACK || sides == ON_FRONT) {
            *node = cut->children[sides == ON_FRONT];
            continue;
        }
        Polygon parts[2];
        split_polygon(polygon, plane, sides ? 0 : 2 * ROUNDING, parts);
        for (int side = BACK; side <= FRONT; side++) {
            *node = cut->children[side];
            if (!filter_polygon(search, &parts[side], back, front))
                return false;
        }
        return true;
    }
    return add_portals(search, polygon, (int32_t[]){~back, ~front});
}

bool find_portals(Partition *partition, const Cut *cut, const Polygon *section, const int32_t *faces, size_t count) {
    Search search = {partition, cut, plane_of(cut, partition->faces->items).normal, faces, count};
    return section->count < 3 || filter_polygon(&search, section, cut->children[BACK], cut->children[FRONT]);
}

static int compare_portals(const void *first, const void *second) {
    const Portal *a = first, *b = second;
    return a->from != b->from ? (a->from > b->from) - (a->from < b->from) : (a->to > b->to) - (a->to < b->to);
}

void merge_portals(Portals *portals, size_t first, int32_t *parents) {
    Portal *items = portals->items;
    size_t count = first, merged = first;
    for (size_t i = first; i < portals->count; i++) {
        items[i].from = parents ? find_root(parents, items[i].from) : items[i].from;
        items[i].to = parents ? find_root(parents, items[i].to) : items[i].to;
        if (items[i].from != items[i].to)
            items[count++] = items[i];
    }
    if (count > first)
        qsort(items + first, count - first, sizeof *items, compare_portals);
    for (size_t i = first; i < count; i++) {
        if (merged > first && !compare_portals(&items[merged - 1], &items[i])) {
            Portal *portal = &items[merged - 1];
            portal->box = box_union(portal->box, items[i].box);
            portal->octants |= items[i].octants;
            portal->is_two_way |= items[i].is_two_way;
        } else {
            items[merged++] = items[i];
        }
    }
    portals->count = merged;
}

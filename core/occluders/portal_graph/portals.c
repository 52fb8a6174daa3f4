/* Finds which leaves meet across a cut, and whether faces close the way between them. */
#include "partition.h"

/* Metres. A part of a kd-tree's cut that is wider cannot be a crack between faces, and is open without a test. */
static const double WIDEST_SLIVER = 0.05;
/* Two portals between the same regions become one if that opens less than so many squares of the resolution... */
static const double OPENED_AREA = 4;
/* ...or if there would be more than these. */
enum { MAX_PORTALS = 8 };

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

static double area_of(Box box) {
    double x = box.high[0] - box.low[0], y = box.high[1] - box.low[1], z = box.high[2] - box.low[2];
    return x * y + y * z + z * x;
}

/* By the pair of regions, and then the largest first. Equal portals may come in any order. */
static inline bool is_portal_before(const Portal *a, const Portal *b) {
    if (a->from != b->from || a->to != b->to)
        return a->from != b->from ? a->from < b->from : a->to < b->to;
    double one = area_of(a->box), other = area_of(b->box);
    if (one != other)
        return one > other;
    int order = memcmp(&a->box, &b->box, sizeof a->box);
    return order ? order < 0 : a->octants != b->octants ? a->octants < b->octants : a->is_two_way < b->is_two_way;
}

DEFINE_SORT(sort_portals, Portal, is_portal_before)

/* About the area that the box round two portals opens beside them. */
static double opened_area(Box a, Box b) {
    Box both = box_union(a, b), shared;
    for (int axis = 0; axis < 3; axis++) {
        shared.low[axis] = fmaxf(a.low[axis], b.low[axis]);
        shared.high[axis] = fmaxf(shared.low[axis], fminf(a.high[axis], b.high[axis]));
    }
    return area_of(both) - area_of(a) - area_of(b) + area_of(shared);
}

void merge_portals(Portals *portals, size_t first, int32_t *parents, double resolution) {
    Portal *items = portals->items;
    size_t count = first, merged = first, pair = first;
    for (size_t i = first; i < portals->count; i++) {
        items[i].from = parents ? find_root(parents, items[i].from) : items[i].from;
        items[i].to = parents ? find_root(parents, items[i].to) : items[i].to;
        if (items[i].from != items[i].to)
            items[count++] = items[i];
    }
    if (count > first)
        sort_portals(items + first, count - first);
    for (size_t i = first; i < count; i++) {
        Portal portal = items[i], *best = NULL;
        pair = portal.from == items[pair].from && portal.to == items[pair].to ? pair : merged;
        double least = merged - pair < MAX_PORTALS ? OPENED_AREA * resolution * resolution : INFINITY;
        for (Portal *other = items + pair; other < items + merged; other++) {
            double area = opened_area(other->box, portal.box);
            if (area < least)
                least = area, best = other;
        }
        if (best) {
            best->box = box_union(best->box, portal.box);
            best->octants |= portal.octants;
            best->is_two_way |= portal.is_two_way;
        } else {
            items[merged++] = portal;
        }
    }
    portals->count = merged;
}

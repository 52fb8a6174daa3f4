#include "shaft_cull.h"

enum { WALLS = 8 };

/* The hull of a cell and an object's frame, roughly: where normal . (point - origin) <= reach for every wall. */
typedef struct {
    Point origin, normals[WALLS];
    double reaches[WALLS];
} Corridor;

static bool index_some(Bvh16 *bvh, const PvsPolygon *polygons, int32_t count, bool raised_only) {
    Leaf *leaves = malloc(((size_t)count + 1) * sizeof *leaves);
    int32_t chosen = 0;
    for (int32_t i = 0; leaves && i < count; i++)
        if (polygons[i].is_raised || !raised_only)
            leaves[chosen++] = (Leaf){.extent = extent_round((const Point *)polygons[i].corners, 4), .item = i};
    bool ok = leaves && build_bvh16(bvh, leaves, chosen);
    free(leaves);
    return ok;
}

bool index_occluders(Occluders *occluders, const PvsPolygon *polygons, int32_t count) {
    occluders->polygons = polygons;
    return index_some(&occluders->all, polygons, count, false) && index_some(&occluders->raised, polygons, count, true);
}

static Corridor corridor_between(Extent cell, const PvsFrame *frame) {
    Corridor corridor = {.origin = between(cell.low, cell.high, 0.5)};
    Point corners[16], along = {frame->axis[0], frame->axis[1], 0}, across = {-along.y, along.x, 0};
    Point low = minus((Point){frame->origin[0], frame->origin[1], frame->origin[2]}, corridor.origin);
    Point half = minus(cell.high, corridor.origin);
    for (int i = 0; i < 8; i++) {
        corners[i] = (Point){i & 1 ? half.x : -half.x, i & 2 ? half.y : -half.y, i & 4 ? half.z : -half.z};
        corners[8 + i] = moved(moved(low, along, i & 1 ? frame->size[0] : 0), across, i & 2 ? frame->size[1] : 0);
        corners[8 + i].z += i & 4 ? frame->size[2] : 0;
    }
    Point middle = between(corners[8], corners[15], 0.5), ahead = unit((Point){middle.x, middle.y, 0});
    Point outward[4] = {{-ahead.y, ahead.x, 0}, {ahead.y, -ahead.x, 0}, {0, 0, -1}, {0, 0, 1}};
    double distance = max(dot(middle, ahead), 1e-3);
    for (int wall = 0; wall < 4; wall++) {
        double ends[2] = {-INFINITY, -INFINITY};
        for (int i = 0; i < 16; i++)
            ends[i / 8] = max(ends[i / 8], dot(corners[i], outward[wall]));
        corridor.normals[wall] = moved(outward[wall], ahead, (ends[0] - ends[1]) / distance);
    }
    corridor.normals[4] = ahead;
    corridor.normals[5] = scaled(ahead, -1);
    corridor.normals[6] = scaled(along, dot(along, ahead) < 0 ? -1 : 1);
    corridor.normals[7] = scaled(across, dot(across, ahead) < 0 ? -1 : 1);
    for (int wall = 0; wall < WALLS; wall++) {
        corridor.reaches[wall] = -INFINITY;
        for (int i = 0; i < 16; i++)
            corridor.reaches[wall] = max(corridor.reaches[wall], dot(corners[i], corridor.normals[wall]));
    }
    return corridor;
}

/* A bit for each child that may reach into the corridor. Boxes have no bottom, so its ceiling is no help. */
static unsigned children_within(const Corridor *corridor, const Bvh16 *bvh, const Node *node) {
    int32_t is_out[BRANCHES] = {0};
    for (int wall = 0; wall < WALLS; wall++) {
        Point normal = corridor->normals[wall];
        if (normal.z > 0)
            continue;
        const float *xs = normal.x > 0 ? node->low[0] : node->high[0],
                    *ys = normal.y > 0 ? node->low[1] : node->high[1];
        float x = (float)normal.x, y = (float)normal.y, z = (float)normal.z;
        float reach = (float)(corridor->reaches[wall] + dot(normal, minus(corridor->origin, bvh->origin)));
        for (int i = 0; i < BRANCHES; i++)
            is_out[i] |= xs[i] * x + ys[i] * y + node->top[i] * z > reach;
    }
    unsigned within = 0;
    for (int i = 0; i < node->count; i++)
        within |= (unsigned)!is_out[i] << i;
    return within;
}

/* A line that meets the back of a solid has mostly met its front already. */
static bool is_of_use(const PvsPolygon *polygon, Extent cell, const Corridor *corridor) {
    Point half = minus(cell.high, corridor->origin),
          normal = {polygon->normal[0], polygon->normal[1], polygon->normal[2]};
    const Point *corners = (const Point *)polygon->corners;
    bool faces_cell = dot(normal, minus(corners[0], corridor->origin)) <
                      fabs(normal.x) * half.x + fabs(normal.y) * half.y + fabs(normal.z) * half.z;
    bool may_hold_eyes = polygon->solid[0] <= cell.high.x && polygon->solid[1] <= cell.high.y &&
                         polygon->solid[2] >= cell.low.x && polygon->solid[3] >= cell.low.y;
    if (cell.high.z >= polygon->highest_eye || !(faces_cell || may_hold_eyes || cell.high.z > polygon->open_above))
        return false;
    for (int wall = 0; wall < 4; wall++) {
        double nearest = INFINITY;
        for (int i = 0; i < 4; i++)
            nearest = min(nearest, dot(minus(corners[i], corridor->origin), corridor->normals[wall]));
        if (nearest > corridor->reaches[wall])
            return false;
    }
    return true;
}

static bool find_polygons(const Occluders *occluders, const Bvh16 *bvh, Extent cell, const Corridor *corridor,
                          size_t limit, Items *found) {
    int32_t pending[MAX_PENDING] = {0}, count = 1;
    found->count = 0;
    while (count && found->count < limit) {
        const Node *node = &bvh->nodes.items[pending[--count]];
        for (unsigned within = children_within(corridor, bvh, node); within; within &= within - 1) {
            int32_t child = node->children[__builtin_ctz(within)];
            if (child >= 0)
                pending[count++] = child;
            else if (is_of_use(&occluders->polygons[~child], cell, corridor) && !PUSH(*found, ~child))
                return false;
        }
    }
    return true;
}

static ShaftOccluder occluder_of(const PvsPolygon *polygon, Point origin) {
    ShaftOccluder occluder;
    const double from[3] = {origin.x, origin.y, origin.z};
    for (int axis = 0; axis < 3; axis++) {
        occluder.normal[axis] = (float)polygon->normal[axis];
        for (int i = 0; i < 4; i++) {
            double start = polygon->corners[i][axis], end = polygon->corners[(i + 1) % 4][axis];
            occluder.middles[i][axis] = (float)((start + end) / 2 - from[axis]);
            occluder.edges[i][axis] = (float)(end - start);
        }
    }
    return occluder;
}

bool cull_to_shaft(const Occluders *occluders, Extent cell, const PvsFrame *object, ShaftOccluders *near) {
    Corridor corridor = corridor_between(cell, object);
    Items *found = &near->found;
    if (!find_polygons(occluders, &occluders->raised, cell, &corridor, 1, found) ||
        (found->count && !find_polygons(occluders, &occluders->all, cell, &corridor, SIZE_MAX, found)) ||
        !RESERVE(near->list, found->count) || !RESERVE(near->order, found->count))
        return false;
    for (size_t i = 0; i < found->count; i++) {
        near->list.items[i] = occluder_of(&occluders->polygons[found->items[i]], corridor.origin);
        near->order.items[i] = &near->list.items[i];
    }
    near->order.count = found->count;
    return true;
}

void release_occluders(Occluders *occluders) {
    free(occluders->all.nodes.items);
    free(occluders->raised.nodes.items);
}

void release_shaft_occluders(ShaftOccluders *near) {
    free(near->found.items);
    free(near->list.items);
    free(near->order.items);
}

#include "bvh8.h"

static float key_of(const BvhItem *item, int axis) {
    return item->box.low[axis] + item->box.high[axis];
}

static int widest_axis(const BvhItem *items, size_t count) {
    Box keys = NO_BOX;
    for (const BvhItem *item = items; item < items + count; item++) {
        float x = key_of(item, 0), y = key_of(item, 1), z = key_of(item, 2);
        keys = box_union(keys, (Box){{x, y, z}, {x, y, z}});
    }
    int best = 0;
    for (int axis = 1; axis < 3; axis++)
        best = keys.high[axis] - keys.low[axis] > keys.high[best] - keys.low[best] ? axis : best;
    return best;
}

/* Hoare's selection: afterwards no item before `rank` lies further along the axis than one after it. */
static void select_rank(BvhItem *items, int64_t count, int64_t rank, int axis) {
    uint64_t random = 1; /* a pivot in the middle is quadratic on the rings and mirrored halves of real meshes */
    for (int64_t first = 0, last = count - 1; first < last;) {
        random = random * 6364136223846793005u + 1442695040888963407u;
        float pivot = key_of(&items[first + (int64_t)((random >> 32) * (uint64_t)(last - first + 1) >> 32)], axis);
        int64_t i = first, j = last;
        while (i <= j) {
            while (key_of(&items[i], axis) < pivot)
                i++;
            while (key_of(&items[j], axis) > pivot)
                j--;
            if (i <= j) {
                BvhItem swapped = items[i];
                items[i++] = items[j];
                items[j--] = swapped;
            }
        }
        first = j < rank ? i : first;
        last = rank < i ? j : last;
    }
}

/* Orders the items so that each run of `run` of them lies close together. */
static void group_items(BvhItem *items, size_t count, size_t run) {
    if (count <= run)
        return;
    size_t half = ((count + run - 1) / run / 2) * run;
    select_rank(items, (int64_t)count, (int64_t)half, widest_axis(items, count));
    group_items(items, half, run);
    group_items(items + half, count - half, run);
}

int32_t build_bvh(BvhNodes *nodes, BvhItem *items, size_t count) {
    BvhNode node = {0};
    int32_t root = (int32_t)nodes->count;
    if (!PUSH(*nodes, node))
        return -1;
    size_t run = 1;
    while (run * BVH_WIDTH < count)
        run *= BVH_WIDTH;
    if (run > 1)
        group_items(items, count, run);
    for (size_t lane = 0, first = 0; first < count; lane++) {
        /* The last few items take lanes of their own, if there are enough. */
        size_t left = count - first, size = left <= BVH_WIDTH - lane ? 1 : left < run ? left : run;
        Box box = NO_BOX;
        for (size_t i = first; i < first + size; i++) {
            box = box_union(box, items[i].box);
            node.flags[lane] |= items[i].flags;
        }
        for (int axis = 0; axis < 3; axis++) {
            node.low[axis][lane] = box.low[axis];
            node.high[axis][lane] = box.high[axis];
        }
        node.children[lane] = size == 1 ? ~items[first].id : build_bvh(nodes, items + first, size);
        if (size > 1 && node.children[lane] < 0)
            return -1;
        first += size;
    }
    nodes->items[root] = node;
    return root;
}

bool find_in_bvh(const BvhNode *nodes, int32_t root, Box box, uint8_t flags, Indices *found) {
    int32_t pending[BVH_STACK] = {root};
    found->count = 0;
    for (int count = 1; count;) {
        const BvhNode *node = &nodes[pending[--count]];
        assert(count + BVH_WIDTH <= BVH_STACK);
        int32_t touches[BVH_WIDTH];
        for (int lane = 0; lane < BVH_WIDTH; lane++)
            touches[lane] = (node->flags[lane] & flags) != 0;
        for (int axis = 0; axis < 3; axis++)
            for (int lane = 0; lane < BVH_WIDTH; lane++)
                touches[lane] &= (node->low[axis][lane] <= box.high[axis]) & (node->high[axis][lane] >= box.low[axis]);
        for (int lane = 0; lane < BVH_WIDTH; lane++) {
            if (touches[lane] && node->children[lane] >= 0)
                pending[count++] = node->children[lane];
            else if (touches[lane] && !PUSH(*found, ~node->children[lane]))
                return false;
        }
    }
    return true;
}

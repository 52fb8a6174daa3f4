#include "bvh16.h"

#include "native/simd16.h"

typedef struct {
    Bvh16 *bvh;
    const Leaf *leaves;
    Ranked *order;
} Builder;

static Extent extent_of(const Builder *builder, int32_t first, int32_t count) {
    Extent all = NO_EXTENT;
    for (int32_t i = first; i < first + count; i++) {
        Extent one = builder->leaves[builder->order[i].index].extent;
        all = including(including(all, (Point){one.low.x, one.low.y, one.high.z}), one.high);
    }
    return all;
}

/* Far more than floats lose when the kernel subtracts an eye from a box. */
static float rounded(double value, double outward) {
    return (float)(value + outward * (0.01 + 1e-6 * fabs(value)));
}

static void set_box(Node *node, int slot, Extent box, Point origin) {
    node->low[0][slot] = rounded(box.low.x - origin.x, -1);
    node->low[1][slot] = rounded(box.low.y - origin.y, -1);
    node->high[0][slot] = rounded(box.high.x - origin.x, 1);
    node->high[1][slot] = rounded(box.high.y - origin.y, 1);
    node->top[slot] = rounded(box.high.z - origin.z, 1);
}

Node loose_node(const Bvh16 *bvh, const Extent *boxes, int count) {
    Node node = {.count = count};
    for (int i = 0; i < count; i++)
        set_box(&node, i, boxes[i], bvh->origin);
    return node;
}

static bool add_node(Builder *builder, int32_t first, int32_t count);

static bool add_child(Builder *builder, size_t parent, int32_t first, int32_t count) {
    Bvh16 *bvh = builder->bvh;
    Extent extent = extent_of(builder, first, count);
    Node *node = &bvh->nodes.items[parent];
    int slot = node->count++;
    set_box(node, slot, extent, bvh->origin);
    node->children[slot] = count == 1 ? ~builder->leaves[builder->order[first].index].item : (int32_t)bvh->nodes.count;
    for (int32_t i = first; i < first + count; i++)
        node->beyond[slot] = (float)max(node->beyond[slot], builder->leaves[builder->order[i].index].beyond);
    if (count > 1)
        return add_node(builder, first, count);
    const Leaf *leaf = &builder->leaves[builder->order[first].index];
    node->occluders |= leaf->is_occluder << slot;
    node->front[0][slot] = (float)leaf->facing.x;
    node->front[1][slot] = (float)leaf->facing.y;
    node->front[2][slot] =
        (float)(leaf->facing.x * (bvh->origin.x - leaf->on.x) + leaf->facing.y * (bvh->origin.y - leaf->on.y));
    return true;
}

/* Hoare's selection. Pivots are spread as if at random, so that no usual order of the items is slow. */
static void put_least_first(Ranked *items, int32_t count, int32_t wanted) {
    for (int32_t low = 0, high = count - 1; low < high;) {
        double pivot = items[low + (int32_t)((uint32_t)(low + high) * 2654435761u % (uint32_t)(high - low + 1))].key;
        int32_t i = low, j = high;
        while (i <= j) {
            while (items[i].key < pivot)
                i++;
            while (items[j].key > pivot)
                j--;
            if (i <= j) {
                Ranked swapped = items[i];
                items[i++] = items[j];
                items[j--] = swapped;
            }
        }
        low = wanted > j ? i : low;
        high = wanted < i ? j : high;
    }
}

/* Halves a run across its longer side until the parts fit in a child. All but the last child are full. */
static bool add_children(Builder *builder, size_t parent, int32_t first, int32_t count, int64_t capacity) {
    if (count <= capacity)
        return add_child(builder, parent, first, count);
    Extent all = extent_of(builder, first, count);
    bool is_wide = all.high.x - all.low.x > all.high.y - all.low.y;
    for (Ranked *ranked = builder->order + first; ranked < builder->order + first + count; ranked++) {
        Extent one = builder->leaves[ranked->index].extent;
        ranked->key = is_wide ? one.low.x + one.high.x : one.low.y + one.high.y;
    }
    int32_t half = (int32_t)((count + capacity - 1) / capacity / 2 * capacity);
    put_least_first(builder->order + first, count, half);
    return add_children(builder, parent, first, half, capacity) &&
           add_children(builder, parent, first + half, count - half, capacity);
}

static bool add_node(Builder *builder, int32_t first, int32_t count) {
    int64_t capacity = 1;
    while (capacity * BRANCHES < count)
        capacity *= BRANCHES;
    size_t index = builder->bvh->nodes.count;
    return PUSH(builder->bvh->nodes, (Node){0}) && (!count || add_children(builder, index, first, count, capacity));
}

bool build_bvh16(Bvh16 *bvh, const Leaf *leaves, int32_t count) {
    Builder builder = {bvh, leaves, malloc(((size_t)count + 1) * sizeof(Ranked))};
    if (!builder.order)
        return false;
    for (int32_t i = 0; i < count; i++)
        builder.order[i] = (Ranked){0, i};
    Extent all = extent_of(&builder, 0, count);
    if (count)
        bvh->origin = (Point){snapped_origin((all.low.x + all.high.x) / 2),
                              snapped_origin((all.low.y + all.high.y) / 2), snapped_origin(all.high.z)};
    bool ok = add_node(&builder, 0, count);
    free(builder.order);
    return ok;
}

static inline bool is_item_before(const int32_t *a, const int32_t *b) {
    return *a < *b;
}

DEFINE_SORT(sort_items, int32_t, is_item_before)

bool find_in_bvh16(const Bvh16 *bvh, const double low[2], const double high[2], Items *found) {
    int32_t pending[MAX_PENDING] = {0}, count = 1;
    /* The boxes have more to spare than this rounding takes. */
    Lanes left = splat((float)(low[0] - bvh->origin.x)), right = splat((float)(high[0] - bvh->origin.x));
    Lanes front = splat((float)(low[1] - bvh->origin.y)), back = splat((float)(high[1] - bvh->origin.y));
    found->count = 0;
    while (count) {
        const Node *node = &bvh->nodes.items[pending[--count]];
        assert(count + node->count <= MAX_PENDING);
        Mask is_apart = either(either(less(right, load(node->low[0])), less(load(node->high[0]), left)),
                               either(less(back, load(node->low[1])), less(load(node->high[1]), front)));
        for (int touching = ~bits(is_apart) & ((1 << node->count) - 1); touching; touching &= touching - 1) {
            int i = __builtin_ctz((unsigned)touching);
            if (node->children[i] >= 0)
                pending[count++] = node->children[i];
            else if (!PUSH(*found, ~node->children[i]))
                return false;
        }
    }
    sort_items(found->items, found->count);
    return true;
}

/* Floods the portal graph with one packet of beams. It is compiled once for each instruction set.
 *
 * Each region collects the beams that reach it, and passes on through each portal those that touch the portal's box.
 * A beam is a fixed set of lines, so however often paths part and meet again, it never widens. */
#include "beams.h"
#include "native/simd.h"

enum { STRIP_VECTORS = STRIPS / VECTOR_SIZE };

/* Strips overlap by these, which is far more than floats can be off: slopes, and shares of the cell's size. */
static const float SLOPE_ERROR = 0x1p-19f, PLACE_ERROR = 0x1p-19f;

/* A beam takes the coarsest level whose boxes are at most so many times as wide as it has become. */
static const double BEAMS_A_BOX = 4;

/* A packet, ready for boxes. Index 0 is for y and 1 for z, and then 0 for the low end and 1 for the high one. */
typedef struct {
    float places[2][2][STRIPS], slopes[2][2][STRIPS];
    float place_bounds[2][2], slope_bounds[2][2], runs[2][2]; /* of the strips in use; runs are inverse slopes */
    float signs[3], centre[3], start, end;
    float level_starts[LEVELS]; /* the x from which each level of the graph will do */
    int axes[3], octant;
} Setup;

static inline Flags flags_at(const uint32_t *values) {
    Flags flags;
    memcpy(&flags, values, sizeof flags);
    return flags;
}

static inline bool is_empty(Flags flags) {
    return vector_bits(flags == (Flags){0}) == (1 << VECTOR_SIZE) - 1;
}

static void set_up(Setup *setup, const Flood *flood, const Packet *packet, const BeamMask *beams) {
    uint32_t used[2] = {0, 0};
    for (int row = 0; row < STRIPS; row++) {
        used[0] |= beams->rows[row];
        used[1] |= (uint32_t)(beams->rows[row] != 0) << row;
    }
    for (int k = 0; k < 3; k++) {
        setup->axes[k] = packet->axes[k];
        setup->signs[k] = packet->octant >> packet->axes[k] & 1 ? -1.0f : 1.0f;
        setup->centre[k] = flood->centre[packet->axes[k]];
    }
    setup->octant = packet->octant;
    setup->start = -flood->reach[packet->axes[0]];
    setup->end = packet->end;
    float width = fmaxf(packet->places[0].size, packet->places[1].size) / PLACES;
    float spread = fmaxf(packet->slopes[0].size, packet->slopes[1].size) / SLOPES;
    for (int level = 0; level < LEVELS; level++)
        setup->level_starts[level] = ((float)(flood->graph->box_sizes[level] / BEAMS_A_BOX) - width / 2) / spread;
    float error = PLACE_ERROR * (flood->reach[0] + flood->reach[1] + flood->reach[2]);
    for (int k = 0; k < 2; k++) {
        Range places = packet->places[k], slopes = packet->slopes[k];
        for (int strip = 0; strip < STRIPS; strip++) {
            float place = (float)(strip / SLOPES), slope = (float)(strip % SLOPES);
            setup->slopes[k][0][strip] = slopes.low + slopes.size / SLOPES * slope - SLOPE_ERROR;
            setup->slopes[k][1][strip] = slopes.low + slopes.size / SLOPES * (slope + 1) + SLOPE_ERROR;
            /* Lines that miss the box round the sources need no following. */
            float most = flood->reach[packet->axes[k + 1]] + flood->reach[packet->axes[0]] * setup->slopes[k][1][strip];
            float low = places.low + places.size / PLACES * place, high = low + places.size / PLACES;
            setup->places[k][0][strip] = (low > -most ? low : -most) - error;
            setup->places[k][1][strip] = (high < most ? high : most) + error;
        }
        uint32_t folded = (used[k] | used[k] >> 8 | used[k] >> 16 | used[k] >> 24) & 255;
        int steepest = 31 - __builtin_clz(folded);
        setup->place_bounds[k][0] = setup->places[k][0][__builtin_ctz(used[k]) / SLOPES * SLOPES + steepest];
        setup->place_bounds[k][1] = setup->places[k][1][(31 - __builtin_clz(used[k])) / SLOPES * SLOPES + steepest];
        setup->slope_bounds[k][0] = setup->slopes[k][0][__builtin_ctz(folded)];
        setup->slope_bounds[k][1] = setup->slopes[k][1][steepest];
        for (int end = 0; end < 2; end++)
            setup->runs[k][end] = setup->slope_bounds[k][end] > 1e-9f ? 1 / setup->slope_bounds[k][end] : 1e20f;
    }
}

/* A node's boxes in the packet's axes, as [x, y or z][low or high][lane]. */
typedef float Boxes[3][2][BVH_WIDTH];

/* Returns the lanes that the packet as a whole may touch, and narrows the x of each box to where it may. That ties y
 * to z, which the strips test apart. */
static inline int touch_node(const Setup *setup, const BvhNode *node, Boxes boxes) {
    int lanes = 0;
    for (int first = 0; first < BVH_WIDTH; first += VECTOR_SIZE) {
        Vector ends[3][2];
        for (int k = 0; k < 3; k++) {
            const float *low = node->low[setup->axes[k]] + first, *high = node->high[setup->axes[k]] + first;
            Vector centre = vector_splat(setup->centre[k]), sign = vector_splat(setup->signs[k]);
            ends[k][0] = (vector_at(setup->signs[k] > 0 ? low : high) - centre) * sign;
            ends[k][1] = (vector_at(setup->signs[k] > 0 ? high : low) - centre) * sign;
        }
        ends[0][0] = vector_max(ends[0][0], vector_splat(setup->start));
        ends[0][1] = vector_min(ends[0][1], vector_splat(setup->end));
        for (int k = 0; k < 2; k++) {
            Vector slow = vector_splat(setup->runs[k][0]), fast = vector_splat(setup->runs[k][1]);
            Vector below = ends[k + 1][0] - vector_splat(setup->place_bounds[k][1]);
            Vector above = ends[k + 1][1] - vector_splat(setup->place_bounds[k][0]);
            ends[0][0] = vector_max(ends[0][0], vector_min(below * slow, below * fast));
            ends[0][1] = vector_min(ends[0][1], vector_max(above * slow, above * fast));
        }
        lanes |= vector_bits(ends[0][0] <= ends[0][1]) << first;
        for (int k = 0; k < 6; k++)
            memcpy(&boxes[k / 2][k % 2][first], &ends[k / 2][k % 2], sizeof(Vector));
    }
    return lanes;
}

/* Writes those of some beams that touch one box, and tells whether there are any. */
static inline bool touch_box(const Setup *setup, Boxes boxes, int lane, const BeamMask *beams, BeamMask *touching) {
    float near = boxes[0][0][lane], far = boxes[0][1][lane];
    Flags strips[2][STRIP_VECTORS], any = {0};
    for (int k = 0; k < 2; k++) {
        const float *least = setup->slopes[k][near < 0], *most = setup->slopes[k][far >= 0];
        Vector low = vector_splat(boxes[k + 1][0][lane]), high = vector_splat(boxes[k + 1][1][lane]);
        for (int i = 0, at = 0; i < STRIP_VECTORS; i++, at += VECTOR_SIZE)
            strips[k][i] = (vector_at(setup->places[k][0] + at) + vector_at(least + at) * vector_splat(near) <= high) &
                           (vector_at(setup->places[k][1] + at) + vector_at(most + at) * vector_splat(far) >= low);
    }
    uint32_t bits = 0;
    for (int i = 0; i < STRIP_VECTORS; i++)
        bits |= (uint32_t)vector_bits(strips[0][i]) << i * VECTOR_SIZE;
    for (int i = 0; i < STRIP_VECTORS; i++) {
        Flags rows = flags_at(beams->rows + i * VECTOR_SIZE) & strips[1][i] & (int32_t)bits;
        memcpy(touching->rows + i * VECTOR_SIZE, &rows, sizeof rows);
        any |= rows;
    }
    return !is_empty(any);
}

/* Whether some direction of the packet meets one of a contact's faces from the front. */
static inline bool faces_packet(const Setup *setup, const Contact *contact) {
    float least = 0;
    for (int k = 0; k < 3; k++) {
        float normal = setup->signs[k] * contact->normals[setup->signs[k] < 0][setup->axes[k]];
        least += k ? normal * setup->slope_bounds[k - 1][normal < 0] : normal;
    }
    return least < 0;
}

static inline void push_heap(uint64_t *heap, size_t count, uint64_t key) {
    for (; count && heap[(count - 1) / 2] > key; count = (count - 1) / 2)
        heap[count] = heap[(count - 1) / 2];
    heap[count] = key;
}

/* `count` is that of the keys that stay. */
static inline uint64_t pop_heap(uint64_t *heap, size_t count) {
    uint64_t least = heap[0], key = heap[count];
    size_t at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && heap[child + 1] < heap[child];
        if (heap[child] >= key)
            break;
        heap[at] = heap[child];
    }
    heap[at] = key;
    return least;
}

/* A node that gains beams is queued, even if it has had its turn. So the order of turns costs only time. */
static inline bool enter_node(Flood *flood, const Setup *setup, int32_t node, int level, float x,
                              const BeamMask *beams) {
    const GraphNode *nodes = flood->graph->nodes.items;
    for (; level + 1 < LEVELS && x >= setup->level_starts[level + 1]; level++)
        node = nodes[node].parent;
    int32_t number = flood->visit_of[node];
    if (number < 0) {
        if (!RESERVE(flood->visits, flood->visits.count + 1))
            return false;
        number = flood->visit_of[node] = (int32_t)flood->visits.count++;
        flood->visits.items[number].beams = *beams;
        flood->visits.items[number].node = node;
        flood->visits.items[number].level = level;
        for (size_t at = 0; at < sizeof(BvhNode); at += 64)
            __builtin_prefetch((const char *)&flood->graph->bvh.items[nodes[node].root] + at);
    } else {
        Visit *visit = &flood->visits.items[number];
        Flags gained = {0};
        for (int at = 0; at < STRIPS; at += VECTOR_SIZE) {
            Flags old = flags_at(visit->beams.rows + at), both = old | flags_at(beams->rows + at);
            memcpy(visit->beams.rows + at, &both, sizeof both);
            gained |= old ^ both;
        }
        if (visit->is_queued || is_empty(gained))
            return true;
    }
    flood->visits.items[number].is_queued = true;
    if (!RESERVE(flood->queue, flood->queue.count + 1))
        return false;
    push_heap(flood->queue.items, flood->queue.count++,
              (uint64_t)nodes[node].ranks[setup->octant] << 32 | (uint64_t)number);
    return true;
}

/* The lanes of a node that have anything for an octant. */
static inline int lanes_for(const BvhNode *node, int octant) {
    uint64_t flags;
    memcpy(&flags, node->flags, sizeof flags);
    return (int)((flags >> octant & 0x0101010101010101u) * 0x0102040810204080u >> 56);
}

static inline void prefetch_child(const PvsGraph *graph, const BvhNode *nodes, int32_t child) {
    if (child >= 0)
        for (size_t at = 0; at < sizeof(BvhNode); at += 64)
            __builtin_prefetch((const char *)&nodes[child] + at);
    else if (!(~child & 1))
        __builtin_prefetch(&graph->nodes.items[~child >> 1]);
}

/* Drops the hits from `first` on that meet only backs. Their contacts have reached the cache by now. */
static inline void keep_facing(Flood *flood, const Setup *setup, size_t first) {
    Hit *kept = flood->hits.items + first;
    for (const Hit *hit = kept; hit < flood->hits.items + flood->hits.count; hit++)
        if (faces_packet(setup, &flood->graph->contacts.items[hit->contact]))
            *kept++ = *hit;
    flood->hits.count = (size_t)(kept - flood->hits.items);
}

static inline bool cross_node(Flood *flood, const Setup *setup, const BvhNode *nodes, int32_t root, int level,
                              const BeamMask *beams) {
    const PvsGraph *graph = flood->graph;
    int32_t pending[BVH_STACK];
    pending[0] = root;
    for (int count = 1; count; flood->steps++) {
        const BvhNode *node = &nodes[pending[--count]];
        assert(count + BVH_WIDTH <= BVH_STACK);
        Boxes boxes;
        int lanes = touch_node(setup, node, boxes) & lanes_for(node, setup->octant);
        for (int left = lanes; left; left &= left - 1)
            prefetch_child(graph, nodes, node->children[__builtin_ctz((unsigned)left)]);
        for (; lanes; lanes &= lanes - 1) {
            int lane = __builtin_ctz((unsigned)lanes);
            int32_t child = node->children[lane], index = ~child >> 1;
            bool is_contact = child < 0 && ~child & 1;
            if (is_contact && flood->is_settled[index])
                continue;
            BeamMask touching;
            if (!touch_box(setup, boxes, lane, beams, &touching))
                continue;
            if (child >= 0) {
                pending[count++] = child;
            } else if (!is_contact) {
                if (!enter_node(flood, setup, index, level, boxes[0][0][lane], &touching))
                    return false;
            } else {
                __builtin_prefetch(graph->contacts.items[index].normals);
                if (!PUSH(flood->hits, (Hit){touching, index, boxes[0][1][lane], 0}))
                    return false;
            }
        }
    }
    return true;
}

static inline void note_reach(const Flood *flood, const Setup *setup, const Visit *visit, Reach *reach) {
    const Box *box = &flood->graph->nodes.items[visit->node].box;
    float ends[3];
    for (int k = 0; k < 3; k++)
        ends[k] = setup->signs[k] > 0 ? box->high[setup->axes[k]] - setup->centre[k]
                                      : setup->centre[k] - box->low[setup->axes[k]];
    float far = ends[0];
    for (int k = 0; k < 2; k++) {
        float above = ends[k + 1] - setup->place_bounds[k][0], last = above * setup->runs[k][above < 0];
        far = last < far ? last : far;
    }
    int ring = far >= setup->end ? PAST_END : ring_within(far - flood->fronts[setup->axes[0]][setup->signs[0] < 0]) + 1;
    int32_t kept = -(int32_t)(reach->used >> ring & 1);
    for (int at = 0; at < STRIPS; at += VECTOR_SIZE) {
        Flags both = (flags_at(reach->beams[ring].rows + at) & kept) | flags_at(visit->beams.rows + at);
        memcpy(reach->beams[ring].rows + at, &both, sizeof both);
    }
    reach->used |= (uint64_t)1 << ring;
}

bool KERNEL(flood_beams)(Flood *flood, const Packet *packet, const BeamMask *beams, Reach *reach) {
    const PvsGraph *graph = flood->graph;
    Setup setup;
    set_up(&setup, flood, packet, beams);
    size_t first = flood->hits.count;
    bool is_done = RESERVE(flood->hits, first + 1) && cross_node(flood, &setup, flood->sources.items, 0, 0, beams);
    while (is_done && flood->queue.count) {
        Visit *visit = &flood->visits.items[(uint32_t)pop_heap(flood->queue.items, --flood->queue.count)];
        BeamMask own = visit->beams;
        visit->is_queued = false;
        is_done = cross_node(flood, &setup, graph->bvh.items, graph->nodes.items[visit->node].root, visit->level, &own);
    }
    if (is_done)
        keep_facing(flood, &setup, first);
    reach->used = 0;
    for (const Visit *visit = flood->visits.items; visit < flood->visits.items + flood->visits.count; visit++) {
        note_reach(flood, &setup, visit, reach);
        flood->visit_of[visit->node] = -1;
    }
    flood->visits.count = flood->queue.count = 0;
    return is_done;
}

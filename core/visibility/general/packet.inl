/* A packet of beams against boxes. */
#include "beams.h"
#include "native/simd.h"

/* Strips overlap by these, which is far more than floats can be off: slopes, and shares of the cell's size. */
static const float SLOPE_ERROR = 0x1p-19f, PLACE_ERROR = 0x1p-19f;

/* A beam takes the coarsest level whose boxes are at most so many times as wide as it has become. */
static const double BEAMS_A_BOX = 6;

/* The places or the slopes that some strips have: the first, and how many from there to the last. */
typedef struct {
    int first, count;
} Span;

static inline Span span_of(uint32_t strips, int is_slope) {
    uint32_t folded = strips | strips >> 16, bits = is_slope ? (folded | folded >> 8) & 255 : strips;
    int unit = is_slope ? 0 : 3, first = __builtin_ctz(bits) >> unit;
    return (Span){first, ((31 - __builtin_clz(bits)) >> unit) - first + 1};
}

/* A packet, ready for boxes. Index 0 is for y and 1 for z, and then 0 for the low end and 1 for the high one. */
typedef struct {
    _Alignas(64) StripBounds strips[2];
    float place_bounds[2][2], slope_bounds[2][2], runs[2][2]; /* of the strips in use; runs are inverse slopes */
    float signs[3], centre[3], start, end;
    float level_starts[LEVELS]; /* the x from which each level of the graph will do */
    int axes[3], octant;
} Setup;

static void set_up(Setup *setup, const Flood *flood, const Packet *packet, const BeamMask *beams) {
    Strips in_use = strips_of(beams_at(beams));
    const uint32_t used[2] = {in_use.y, in_use.z};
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
        StripBounds *own = &setup->strips[k];
        for (int slope = 0; slope < SLOPES; slope++) {
            own->slopes[0][slope] = slopes.low + slopes.size / SLOPES * (float)slope - SLOPE_ERROR;
            own->slopes[1][slope] = slopes.low + slopes.size / SLOPES * (float)(slope + 1) + SLOPE_ERROR;
        }
        /* Lines that miss the box round the sources need no following. */
        float aside = flood->reach[packet->axes[k + 1]], ahead = flood->reach[packet->axes[0]];
        for (int place = 0; place < PLACES; place++) {
            float start = places.low + places.size / PLACES * (float)place;
            Vector low = vector_splat(start), high = vector_splat(start + places.size / PLACES);
            for (int slope = 0; slope < SLOPES; slope += VECTOR_SIZE) {
                Vector most = aside + ahead * vector_at(own->slopes[1] + slope);
                Vector ends[2] = {vector_max(low, -most) - error, vector_min(high, most) + error};
                for (int end = 0; end < 2; end++)
                    memcpy(own->places[end] + SLOPES * place + slope, &ends[end], sizeof(Vector));
            }
        }
        Span by_place = span_of(used[k], false), by_slope = span_of(used[k], true);
        int last_place = by_place.first + by_place.count - 1, steepest = by_slope.first + by_slope.count - 1;
        setup->place_bounds[k][0] = own->places[0][SLOPES * by_place.first + steepest];
        setup->place_bounds[k][1] = own->places[1][SLOPES * last_place + steepest];
        setup->slope_bounds[k][0] = own->slopes[0][by_slope.first];
        setup->slope_bounds[k][1] = own->slopes[1][steepest];
        for (int end = 0; end < 2; end++)
            setup->runs[k][end] = setup->slope_bounds[k][end] > 1e-9f ? 1 / setup->slope_bounds[k][end] : 1e20f;
    }
}

/* Returns the lanes that the packet as a whole may touch, and narrows the x of each box to where it may. That ties y
 * to z, which the strips test apart. */
LANEWISE int touch_node(const Setup *setup, const BvhNode *node, Step *step) {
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
            memcpy(&step->boxes[k / 2][k % 2][first], &ends[k / 2][k % 2], sizeof(Vector));
    }
    return lanes;
}

LANEWISE Strips touch_box(const Setup *setup, const Step *step, int lane) {
    const float (*box)[2][BVH_WIDTH] = step->boxes;
    float near = box[0][0][lane], far = box[0][1][lane];
    return (Strips){strips_touching(&setup->strips[0], near, far, box[1][0][lane], box[1][1][lane]),
                    strips_touching(&setup->strips[1], near, far, box[2][0][lane], box[2][1][lane])};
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

/* The lanes of a node that have anything for an octant. */
static inline int lanes_for(const BvhNode *node, int octant) {
    uint64_t flags;
    memcpy(&flags, node->flags, sizeof flags);
    return (int)((flags >> octant & 0x0101010101010101u) * 0x0102040810204080u >> 56);
}

/* The ring in which the lines of a packet leave a box at the latest, as an index into a Reach. */
static inline int last_ring(const Flood *flood, const Setup *setup, const Box *box) {
    float ends[3];
    for (int k = 0; k < 3; k++)
        ends[k] = setup->signs[k] > 0 ? box->high[setup->axes[k]] - setup->centre[k]
                                      : setup->centre[k] - box->low[setup->axes[k]];
    float far = ends[0];
    for (int k = 0; k < 2; k++) {
        float above = ends[k + 1] - setup->place_bounds[k][0], last = above * setup->runs[k][above < 0];
        far = last < far ? last : far;
    }
    int ring = ring_within(far - flood->fronts[setup->axes[0]][setup->signs[0] < 0]) + 1;
    return far >= setup->end ? PAST_END : ring;
}

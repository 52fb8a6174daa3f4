/* A cell's horizon, from how far its beams go once they are divided no further. */
#include "beams.h"

/* Of a sector: a beam that ends on the border of one is not in the next. A test's overlap pays for it. */
static const double SECTOR_ROUNDING = 0.01;
/* A slope is lowered by this, for rounding. */
static const float SLOPE_ROUNDING = 1e-5f;

static bool share_any(const BeamMask *a, const BeamMask *b) {
    uint32_t any = 0;
    for (int row = 0; row < STRIPS; row++)
        any |= a->rows[row] & b->rows[row];
    return any;
}

int furthest_ring(const Reach *reach, const BeamMask *beams, int limit) {
    for (uint64_t left = reach->used; left; left ^= (uint64_t)1 << (63 - __builtin_clzll(left))) {
        int ring = 63 - __builtin_clzll(left);
        if (share_any(&reach->beams[ring], beams))
            return ring < limit ? ring : limit;
    }
    return 0;
}

/* Bit SLOPES * i + j is set if both have a beam with slope i for z and slope j for y. */
static uint64_t shared_directions(const BeamMask *a, const BeamMask *b) {
    uint32_t rows[SLOPES] = {0};
    for (int row = 0; row < STRIPS; row += SLOPES)
        for (int slope = 0; slope < SLOPES; slope++)
            rows[slope] |= a->rows[row + slope] & b->rows[row + slope];
    uint64_t directions = 0;
    for (int slope = 0; slope < SLOPES; slope++) {
        uint32_t half = rows[slope] | rows[slope] >> 16;
        directions |= (uint64_t)((half | half >> 8) & 255) << SLOPES * slope;
    }
    return directions;
}

static void show(PvsHorizon *horizon, int ring, int first, int last, int code) {
    for (int sector = first; sector <= last && ring >= 0; sector++) {
        int8_t *own = &horizon->slopes[ring][sector % SECTORS];
        *own = code < *own ? (int8_t)code : *own;
    }
}

/* Lines that run faster in height than in plan count in the whole quarter turn that they lie in. */
static void add_steep(const Packet *packet, int ring, float depth, PvsHorizon *horizon) {
    static const int QUARTERS[4] = {0, 1, 3, 2};
    bool falls = packet->octant >> 2;
    float run = fmaxf(packet->slopes[0].low + packet->slopes[0].size, packet->slopes[1].low + packet->slopes[1].size);
    float way = fminf(ring < RINGS ? ring_distance(ring) : INFINITY, falls ? depth : INFINITY);
    int first = SIDE_SECTORS / 2 + SIDE_SECTORS * QUARTERS[packet->octant % 4];
    show(horizon, ring_within(way * (run + SLOPE_ROUNDING)), first, first + SIDE_SECTORS - 1,
         falls ? PVS_HORIZON_OPEN : slope_code(1 / (run + SLOPE_ROUNDING)));
}

void add_to_horizon(const Packet *packet, const Reach *reach, const BeamMask *beams, int limit, float depth,
                    PvsHorizon *horizon) {
    int axis = packet->axes[0];
    if (axis == 2) {
        add_steep(packet, furthest_ring(reach, beams, limit), depth, horizon);
        return;
    }
    bool is_backward = packet->octant >> axis & 1, falls = packet->octant >> 2;
    bool is_mirrored = (is_backward != axis) != (packet->octant >> !axis & 1);
    int middle = SIDE_SECTORS * (axis + 2 * is_backward) + SIDE_SECTORS / 2;
    int sectors[SLOPES][2], codes[SLOPES], last_rings[SLOPES];
    for (int i = 0; i < SLOPES; i++) {
        for (int end = 0; end < 2; end++) {
            double aside = packet->slopes[0].low + packet->slopes[0].size / SLOPES * (float)(i + end);
            int sector = floor_within(aside * SIDE_SECTORS / 2 - end * SECTOR_ROUNDING, 0, SIDE_SECTORS / 2 - 1);
            sectors[i][end] = is_mirrored ? middle - 1 - sector : middle + sector;
        }
        float least = packet->slopes[1].low + packet->slopes[1].size / SLOPES * (float)i;
        codes[i] = slope_code((falls ? -least - packet->slopes[1].size / SLOPES : least) - SLOPE_ROUNDING);
        last_rings[i] = falls && least > SLOPE_ROUNDING ? ring_within(depth / (least - SLOPE_ROUNDING)) : RINGS - 1;
    }
    uint64_t done = 0;
    for (uint64_t left = reach->used & ~(uint64_t)1; left; left ^= (uint64_t)1 << (63 - __builtin_clzll(left))) {
        int index = 63 - __builtin_clzll(left), ring = (index < limit ? index : limit) - 1;
        uint64_t fresh = shared_directions(&reach->beams[index], beams) & ~done;
        for (done |= fresh; fresh; fresh &= fresh - 1) {
            int row = __builtin_ctzll(fresh) / SLOPES, *own = sectors[__builtin_ctzll(fresh) % SLOPES];
            show(horizon, ring < last_rings[row] ? ring : last_rings[row], own[0] < own[1] ? own[0] : own[1],
                 own[0] < own[1] ? own[1] : own[0], codes[row]);
        }
    }
}

void finish_horizon(PvsHorizon *horizon) {
    for (int ring = RINGS - 1; ring > 0; ring--)
        for (int sector = 0; sector < SECTORS; sector++) {
            int8_t own = horizon->slopes[ring - 1][sector], further = horizon->slopes[ring][sector];
            horizon->slopes[ring - 1][sector] = further < own ? further : own;
        }
}

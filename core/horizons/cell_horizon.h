/* The occlusion horizon of a whole cell: for each sector and each ring round it, a slope under which no eye of the cell
 * sees anything further out. docs/format.md defines the sectors, the rings and the codes. */
#pragma once

#include "geometry/polygon.h"
#include "native/pvs.h"

enum { RINGS = PVS_HORIZON_RINGS, SECTORS = PVS_HORIZON_SECTORS, SIDE_SECTORS = SECTORS / 4 };

static inline uint32_t bits_of(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float float_of(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Rings and slopes grow as floats do, so their codes are the upper bits of one. */
static inline float ring_distance(int ring) {
    return 4 * float_of((uint32_t)(ring + (127 << 2)) << 21) - 3;
}

/* The last ring within a distance, or -1. */
static inline int ring_within(float distance) {
    int ring = distance >= 1 ? (int)(bits_of((distance + 3) / 4) >> 21) - (127 << 2) : -1;
    return ring < RINGS ? ring : RINGS - 1;
}

/* The greatest code whose slope is no greater. */
static inline int slope_code(float slope) {
    int32_t bits = (int32_t)bits_of(fabsf(slope) * 64 + 1) - (127 << 23);
    int code = (slope < 0 ? -bits : bits) >> 20;
    return code < PVS_HORIZON_OPEN ? PVS_HORIZON_OPEN : code > PVS_HORIZON_SHUT ? PVS_HORIZON_SHUT : code;
}

static inline float slope_of(int code) {
    float size = (float_of((uint32_t)(abs(code) + (127 << 3)) << 20) - 1) / 64;
    return code == PVS_HORIZON_OPEN ? -INFINITY : code < 0 ? -size : size;
}

static inline void lower_horizon(PvsHorizon *restrict horizon, const PvsHorizon *restrict other) {
    for (int ring = 0; ring < RINGS; ring++)
        for (int sector = 0; sector < SECTORS; sector++) {
            int8_t own = horizon->slopes[ring][sector], more = other->slopes[ring][sector];
            horizon->slopes[ring][sector] = more < own ? more : own;
        }
}

/* Whether anything of a box may be seen from the eyes of a cell. */
bool is_over_horizon(const PvsHorizon *horizon, Extent eyes, Extent box);

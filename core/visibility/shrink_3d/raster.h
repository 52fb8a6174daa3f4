/* The rasteriser of `shrink_3d`: which pixels of a facet are seen from a row of samples. All is in floats, and from the
 * middle of the cell. */
#pragma once

#include "coverage_masks.h"

enum { ROW_EYES = 16, MAX_LIMITS = 5 };

/* A convex polygon that hides, counter-clockwise about its unit normal. A triangle's last edge has no length. */
typedef struct {
    float middles[4][3], edges[4][3], normal[3];
} ShaftOccluder;

/* Samples, and for each the half-spaces outside which it need not look: where normal . (point - eye) + slack >= 0. */
typedef struct {
    float at[3][ROW_EYES];
    struct {
        float normal[3][ROW_EYES], slack[ROW_EYES];
    } limits[MAX_LIMITS];
    int limit_count;
} EyeRow;

typedef struct {
    float origin[3], across[3], up[3];
    int32_t column_count;
} CoverageMask;

/* Of the pixels in `wanted`, a word a column, leaves in `seen` those that some eye sees, and returns whether there are
 * any. Occluders that hid something move to the front of `order`, since they are likely to do so again. */
typedef bool FindSeen(const EyeRow *eyes, const CoverageMask *coverage_mask, const ShaftOccluder **order, size_t count,
                      const uint32_t *wanted, uint32_t *seen);

FindSeen find_seen_portable, find_seen_avx2;

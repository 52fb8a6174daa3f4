/* What has been seen of one object, column by column, and the slice indices that follow from it. */
#pragma once

#include "native/common.h"
#include "native/pvs.h"

/* A rectangle in an object's frame, in metres. */
typedef struct {
    float low[2], high[2];
} Patch;

typedef uint8_t Row __attribute__((vector_size(PVS_SLICES)));

typedef struct {
    Row lowest[PVS_SLICES]; /* [v][u]: the lowest slice seen in that column, or PVS_SLICES for none */
    const PvsFrame *frame;
    float per_metre[3], margin;
    bool is_seen;
} SliceMask;

void start_slice_mask(SliceMask *slice_mask, const PvsFrame *frame, double bounds_margin);

/* Records that a patch may be seen from a height in the frame upward. */
void mark_patch(SliceMask *slice_mask, Patch patch, float height);

/* The three indices of the hidden corner that holds the most surface. */
void choose_corner(const SliceMask *slice_mask, int8_t indices[3]);

/* About the share of an object's surface, from 0 to 1, that three indices hide. */
double corner_share(const PvsFrame *frame, const int8_t indices[3]);

/* What has been seen of one object, column by column, and the slice indices that follow from it. */
#ifndef PVS_SLICE_VISIBILITY_H
#define PVS_SLICE_VISIBILITY_H

#include "native/common.h"
#include "native/pvs.h"

/* How far past its pieces a mesh may reach, with rounding. */
static const float SLICE_MARGIN = 0.015f;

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
} Sighting;

void start_sighting(Sighting *sighting, const PvsFrame *frame, double sway);

/* Records that a patch may be seen from a height in the frame upward. */
void mark_patch(Sighting *sighting, Patch patch, float height);

/* The three indices of the hidden corner that holds the most surface. */
void choose_corner(const Sighting *sighting, int8_t indices[3]);

/* About the share of an object's surface, from 0 to 1, that three indices hide. */
double corner_share(const PvsFrame *frame, const int8_t indices[3]);

#endif

/* One thread's work on one cell: what it has accepted as seen, and the floods that settle the rest. */
#pragma once

#include "beams.h"
#include "slices/build_sets.h"

typedef struct {
    Flood flood;
    Indices accepted, doubted; /* contacts, and hits */
    float *weight_accepted;    /* per contact: of its parts on finer levels */
    int32_t *slice_mask_of;    /* per occludee, or -1. A part has none, and is listed with 0. */
    LIST(SliceMask) slice_masks;
    LIST(Ranked) listed; /* beside them: the occludee as the key, and the slice mask */
    int64_t *counted_in; /* per occludee: the last doubt that it was counted in */
    int64_t doubts;
    double drawn; /* the weight of what is listed */
    double effort;
    PvsHorizon *horizon;
    float depth; /* from the highest eye down to the floor of the horizon */
} Refinement;

/* Accepts every contact that may be seen from the flood's sources. False if memory runs out. */
typedef bool LookAround(Refinement *refinement);

/* All give the same bytes. */
LookAround look_around_portable, look_around_avx2, look_around_avx512;

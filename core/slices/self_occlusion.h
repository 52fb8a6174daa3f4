/* The columns of an object that lie in the core of one of its outer hulls, or behind it, for every eye in a box. */
#pragma once

#include "inner_hulls.h"

typedef struct {
    Row is_dark[PVS_SLICES]; /* [v][u]: all bits set or none */
} SelfOcclusion;

/* False if some eye is over the core. */
bool find_self_occlusion(const InnerHull *inner_hull, Extent eyes, const SliceMask *slice_mask,
                         SelfOcclusion *self_occlusion);

/* Forgets what was marked in the self occlusion below a height in the frame, or at any height if that is infinite. */
void darken(SliceMask *slice_mask, const SelfOcclusion *self_occlusion, float height);

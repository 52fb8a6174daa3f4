/* From where sight lines enter an outer hull to the columns that they can reach in it. See inner_hulls.h for the terms.
 */
#pragma once

#include "visibility/native_scene.h"
#include "visible_spans.h"

/* Marks all that eyes in a box can see of the first visible span's outer hull. Returns the first visible span of
 * another, or `end`. */
const VisibleSpan *mark_entry_columns(const PvsScene *scene, Extent eyes, const VisibleSpan *first,
                                      const VisibleSpan *end, SliceMask *slice_mask);

/* From where sight lines enter a piece to the columns that they can reach in it. See inner_hulls.h for the terms. */
#ifndef PVS_ENTRY_COLUMNS_H
#define PVS_ENTRY_COLUMNS_H

#include "visibility/native_scene.h"
#include "visible_spans.h"

/* Marks all that eyes in a box can see of the first glimpse's piece. Returns the first glimpse of another, or `end`. */
const Glimpse *follow_inroads(const PvsScene *scene, Extent eyes, const Glimpse *first, const Glimpse *end,
                              Sighting *sighting);

#endif

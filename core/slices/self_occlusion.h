/* The columns of an object that lie in the core of one of its pieces, or behind it, for every eye in a box. */
#ifndef PVS_SELF_OCCLUSION_H
#define PVS_SELF_OCCLUSION_H

#include "inner_hulls.h"

typedef struct {
    Row is_dark[PVS_SLICES]; /* [v][u]: all bits set or none */
} Shade;

/* False if some eye is over the core. */
bool find_shade(const Shell *shell, Extent eyes, const Sighting *sighting, Shade *shade);

/* Forgets what was marked in the shade below a height in the frame, or at any height if that is infinite. */
void darken(Sighting *sighting, const Shade *shade, float height);

#endif

/* Sample points along a cell's border. */
#pragma once

#include "visibility/cell_border.h"
#include "visibility/native_scene.h"

/* A sample, and if it stands for a single wall, the way that wall faces: nothing behind it need be looked at. */
typedef struct {
    Point at, facing;
} Eye;

/* All zero, but for the scene, is an empty one. */
typedef struct {
    const PvsScene *scene;
    LIST(Eye) eyes; /* the result: every point of the border is within the scene's reach of one of them */
    Border border;
} Sampler;

/* Both are false if memory runs out. */
bool sample_side(Sampler *sampler, const PvsSide *side);
bool sample_walls(Sampler *sampler, const PvsCell *cell);

void release_sampler(Sampler *sampler);

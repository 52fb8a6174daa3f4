/* What the visibility methods read: walls, shrunk occluders and the objects' pieces, each with its hierarchy. */
#ifndef PVS_NATIVE_SCENE_H
#define PVS_NATIVE_SCENE_H

#include "edges.h"
#include "segments.h"
#include "slices/inner_hulls.h"

struct PvsScene {
    Edges walls, shrunk;
    const PvsPiece *pieces;
    const PvsFrame *frames;
    Tree piece_tree;
    Shell *shells;     /* per piece */
    Strip *strips;     /* per wall of a piece */
    Segments segments; /* the pieces' walls come first */
    int32_t piece_count, wall_count;
    double reach, sway;
};

#endif

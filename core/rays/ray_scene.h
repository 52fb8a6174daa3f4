/* A scene's faces, for casting rays alone. */
#pragma once

#include "occluders/portal_graph/faces.h"

struct PvsRayScene {
    Point origin; /* all else is relative to it */
    Faces faces;
};

static inline Point point_in(const PvsRayScene *scene, const double *world) {
    return minus((Point){world[0], world[1], world[2]}, scene->origin);
}

/* Convex polytopes, as corners that each have three neighbours. Clipping works on that graph alone, so rounding
 * cannot tear it: see Powell and Abel, "An exact general remeshing scheme" (2015). */
#pragma once

#include "plane.h"

enum { POLYTOPE_CAPACITY = 96 };

typedef struct {
    int count;
    Point corners[POLYTOPE_CAPACITY];
    uint8_t neighbours[POLYTOPE_CAPACITY][3]; /* all in the same sense round their corner */
} Polytope;

/* The upright prism over an outline of three or more corners. */
void set_prism(Polytope *polytope, const Polygon *outline, double bottom, double top);

/* Writes the part in front of a plane to another polytope. At its capacity it keeps more, never less. */
void clip_polytope(const Polytope *polytope, Plane plane, Polytope *part);

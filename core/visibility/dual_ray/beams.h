/* Convex sets of a shaft's rays, and with them the exact planar test of the dual ray space paper, section 5.1. */
#pragma once

#include "shaft.h"

enum { BEAM_CAPACITY = 14 };

/* A line, as weights of the shaft's corner rays that add up to 1. */
typedef struct {
    double of[CORNER_RAYS];
} Line;

/* A convex polygon in line space. Its corners are the supporting and separating lines of what bounds it. */
typedef struct {
    int count;
    Line lines[BEAM_CAPACITY];
} Beam;

Beam whole_beam(void);
Line middle_line(const Beam *beam);

/* Above 0 if the point is to the left of the line. */
double side_of_line(const Line *line, const Sides *point);

/* Where a line lies in the unit square. */
void locate_line(const Shaft *shaft, const Line *line, double *x, double *y);

/* Keeps the lines that have a point on their left for sign 1, and on their right for -1. With `is_clear`, they must
 * also miss it by a micrometre, so that rounding leaves no slivers. A full beam may keep more. False if none is left.
 */
bool clip_beam(Beam *beam, const Shaft *shaft, const Sides *point, double sign, bool is_clear);

/* Writes the parts of a beam that pass a cut on either side, and returns their number. */
int pass_cut(const Beam *beam, const Shaft *shaft, const Cut *cut, Beam parts[2]);

/* Whether the cuts stop every ray. It gives up, and says no, after some thousands of them. */
bool covers_exactly(const Shaft *shaft);

/* The dense set of virtual occluders in a cell's umbra, and what each would hide. All is in the frame of umbra.h. */
#pragma once

#include "umbra.h"

enum { SEEDS = 16 };

/* Points that stand for the things to hide, and that no chosen occluder hides yet. */
typedef struct {
    int count;
    float of[3][PVS_OCCLUDER_TARGETS + 8];
    double eyes[2]; /* how far eyes are from the cell's middle, along x and y */
} Targets;

/* It ends on spokes: at even bearings. */
typedef struct {
    PvsOccluder occluder;
    int32_t gain; /* how many targets it hid when that was last counted */
} Candidate;

typedef LIST(Candidate) Candidates;

/* For each sector round the cell, the wall with the greatest solid angle. */
typedef struct {
    double solid_angle;
    Point ends[2];
} Seed;

/* Both are false if memory runs out. `found` is scratch memory. */
bool find_seeds(const Umbra *umbra, const Edges *occluders, Items *found, Seed seeds[SEEDS]);
bool add_candidates(const Umbra *umbra, const Seed *seed, const Targets *targets, Candidates *candidates);

/* Moves the ends for as long as the occluder hides more. */
void improve_candidate(const Umbra *umbra, const Targets *targets, Candidate *candidate);

/* None, unless the whole cell is in front of the occluder. */
int32_t count_hidden(const Targets *targets, const PvsOccluder *occluder);
void remove_hidden(Targets *targets, const PvsOccluder *occluder);

/* The greatest code whose `grown` is not above a value, or 0. */
int32_t code_below(double value, int32_t steps, int32_t codes);

/* Whether a line passes through all the virtual portals of a funnel, after Bittner, Wonka and Wimmer, "Fast exact
 * from-region visibility in urban scenes". */
#pragma once

#include "wedges.h"

/* The sign of (fixed[0] + fixed[1] * s) + (per_share[0] + per_share[1] * s) * share. */
typedef struct {
    double fixed[2], per_share[2];
} Constraint;

/* Scratch memory. All zero is an empty one. */
typedef struct {
    LIST(Constraint) constraints;
    LIST(Ranked) events;
} Stabber;

typedef enum { STAB_BLOCKED, STAB_CLEAR, STAB_OUT_OF_MEMORY } Stab;

/* The line in the middle of a funnel for corner -1, and else the one that lies `outward` of the way to that corner. */
Aim probe_of(const Trial *trial, const Funnel *funnel, int corner, double outward);

/* Whether the line in the middle, or one at a corner, is clear. That nearly always finds what can be seen. */
bool has_clear_probe(const Trial *trial, const Funnel *funnel);

/* Decides whether any line of a funnel reaches the edge within `shares`, and if so sets `aim` to one. */
Stab find_stabbing_line(Stabber *stabber, const Trial *trial, const Funnel *funnel, Range shares, Aim *aim);

void release_stabber(Stabber *stabber);

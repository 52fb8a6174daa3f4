/* What level rays from an eye meet. That only chooses the cells there, and how much work each is worth. */
#pragma once

#include "occluders/portal_graph/graph.h"

typedef struct {
    double clearance; /* how far nearly all go before they meet a face */
    bool is_enclosed; /* all meet something */
} Surroundings;

Surroundings look_round(const PvsGraph *graph, Point eye, double reach);

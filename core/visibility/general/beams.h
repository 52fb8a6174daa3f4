/* Packets of beams, and their flood through the portal graph.
 *
 * A line is y = y0 + u x, z = z0 + v x, where x is the axis along which it runs fastest, and the axes are mirrored so
 * that the slopes u and v lie from 0 to 1. A beam is all lines within a range of each of y0, u, z0 and v. A packet
 * divides such ranges into 4 places by 8 slopes for y, and as many for z, so that it has 32 x 32 beams. */
#pragma once

#include "horizons/cell_horizon.h"
#include "occluders/portal_graph/graph.h"

enum { PLACES = 4, SLOPES = 8, STRIPS = PLACES * SLOPES };

/* A strip is number SLOPES * place + slope. Bit j of row i is the beam of strip j for y and strip i for z. */
typedef struct {
    uint32_t rows[STRIPS];
} BeamMask;

typedef struct {
    float low, size;
} Range;

typedef struct {
    Range places[2], slopes[2]; /* for y and for z */
    int axes[3];                /* the world's axis for each of x, y and z */
    int octant;                 /* bit k is set where the world's axis k is mirrored */
    float end;                  /* the x past which nothing is in doubt */
} Packet;

/* The beams that reach a contact, and about how far they have come. */
typedef struct {
    BeamMask beams;
    int32_t contact;
    float distance;
    uint32_t children; /* scratch memory: a bit for each child of the packet that has some of the beams */
} Hit;

typedef struct {
    BeamMask beams;
    int32_t node, level;
    bool is_queued;
} Visit;

/* How far the beams of a packet go. Those in `beams[i]` enter a region that ends between rings i - 1 and i. */
enum { PAST_END = RINGS + 1 };
typedef struct {
    BeamMask beams[PAST_END + 1]; /* the last are those that were not followed to their end */
    uint64_t used;                /* a bit for each that is set */
} Reach;

/* One thread's work on one cell. */
typedef struct {
    const PvsGraph *graph;
    BvhNodes sources;          /* as portals into the regions in which lines start */
    float centre[3], reach[3]; /* of the box round them */
    float fronts[3][2];        /* per axis, plain and mirrored: the x from which rings count */
    uint8_t *is_settled;       /* per contact: whether hits on it no longer matter */
    LIST(Hit) hits;

    int32_t *visit_of; /* per node, or -1 */
    LIST(Visit) visits;
    LIST(uint64_t) queue; /* a heap of ranks and visits */
    int64_t steps;        /* nodes tested so far: a measure of effort that is the same on any machine */
} Flood;

/* Adds to `hits` every contact, other than those that are settled, that some of a packet's beams may reach from the
 * sources. False if memory runs out. */
typedef bool FloodBeams(Flood *flood, const Packet *packet, const BeamMask *beams, Reach *reach);

/* The two give the same bytes. The second is NULL on a processor without AVX2. */
FloodBeams flood_beams_portable, flood_beams_avx2;

/* beam_horizon.c: the index of the furthest ring that some beams may reach. Those that were not followed to their end
 * count as reaching `limit`. */
int furthest_ring(const Reach *reach, const BeamMask *beams, int limit);

/* beam_horizon.c: lets the last ring that each of some beams reaches show it. `depth` is how far under the highest eye
 * lines still matter. */
void add_to_horizon(const Packet *packet, const Reach *reach, const BeamMask *beams, int limit, float depth,
                    PvsHorizon *horizon);

/* beam_horizon.c: what shows beyond a ring shows beyond all nearer ones. */
void finish_horizon(PvsHorizon *horizon);

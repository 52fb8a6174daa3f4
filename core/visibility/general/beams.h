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

/* The strips that touch a box. */
typedef struct {
    uint32_t y, z;
} Strips;

/* For y or for z: the low and the high ends of the strips' ranges. */
typedef struct {
    float places[2][STRIPS], slopes[2][SLOPES];
} StripBounds;

/* A node of the graph that a flood has come to. The first stands for the sources. */
typedef struct {
    int32_t node;
    uint32_t first_passage; /* none before it leaves this node. It is UINT32_MAX until beams have entered. */
} Visit;

/* The boxes of one node of a hierarchy in the packet's axes, as [x, y or z][low or high][lane], and their ids. */
typedef struct {
    float boxes[3][2][BVH_WIDTH];
    int32_t ids[BVH_WIDTH];
} Step;

/* A portal between two visits. */
typedef struct {
    int32_t from, to;
    Strips strips;
} Passage;

/* A contact that some beams reach: those of a visit that lie within some strips. */
typedef struct {
    Strips strips;
    int32_t contact, occludee;
    uint32_t mask;  /* of the visit, in the flood's masks */
    float distance; /* about how far they have come */
} Hit;

/* A stack of masks, aligned to cache lines. */
typedef struct {
    BeamMask *items;
    size_t count, capacity;
    void *block;
} Masks;

/* How far the beams of a packet go. Those in `beams[i]` enter a region that ends between rings i - 1 and i. */
enum { PAST_END = RINGS + 1 };
typedef struct {
    BeamMask beams[PAST_END + 1]; /* the last are those that were not followed to their end */
    uint64_t used;                /* a bit for each that is set */
} Reach;

/* What one thread's floods from one cell share. */
typedef struct {
    const PvsGraph *graph;
    BvhNodes sources;          /* as portals into the regions in which lines start */
    float centre[3], reach[3]; /* of the box round them */
    float fronts[3][2];        /* per axis, plain and mirrored: the x from which rings count */
    uint8_t *is_settled;       /* per contact: whether hits on it no longer matter */
    uint8_t *is_drawn_whole;   /* per occludee: the same for all its contacts */
    int64_t effort_spent;      /* in steps, which are the same on any machine */

    /* A flood adds to these two, and its caller drops what it added once that is settled. */
    LIST(Hit) hits;
    Masks masks;

    /* Scratch memory for one flood. */
    int32_t *visit_of; /* per node, or 0 */
    LIST(Visit) visits;
    LIST(Passage) passages;
    LIST(Step) steps;
    Indices step_nodes, step_visits; /* per step, also for those that are still to be taken */
    Indices portals, contacts;       /* lanes that the packet may touch, as BVH_WIDTH * step + lane */
    LIST(uint32_t) gainers;          /* passages that brought new beams */
    Indices entered;                 /* the visits that have beams */
} Flood;

/* beam_horizon.c: the index of the furthest ring that some beams may reach. Those that were not followed to their end
 * count as reaching `limit`. */
int furthest_ring(const Reach *reach, const BeamMask *beams, int limit);

/* beam_horizon.c: lets the last ring that each of some beams reaches show it. `depth` is how far under the highest eye
 * lines still matter. */
void add_to_horizon(const Packet *packet, const Reach *reach, const BeamMask *beams, int limit, float depth,
                    PvsHorizon *horizon);

/* beam_horizon.c: what shows beyond a ring shows beyond all nearer ones. */
void finish_horizon(PvsHorizon *horizon);

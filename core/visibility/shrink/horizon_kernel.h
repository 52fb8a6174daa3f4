/* What a packet of samples sees, among the shrunk occluders. */
#pragma once

#include "horizons/cell_horizon.h"
#include "samples.h"
#include "slices/visible_spans.h"

enum { EYES = PVS_PACKET_SAMPLES, GROUP = 8, FIRST_RAYS = 512, LEVELS = 7, KEYS = 2560 };

/* Each level has one group more than its rays fill, for the last ray, and room to read a vector past that. */
enum { ALL_GROUPS = FIRST_RAYS / GROUP * ((1 << LEVELS) - 1) + 32 * LEVELS };

/* See horizon.h. */
typedef struct {
    _Alignas(64) float slopes[ALL_GROUPS][GROUP][EYES];
    float floors[ALL_GROUPS];
    bool is_ready[ALL_GROUPS];
} Horizon;

typedef enum { FIRST_STRETCH, LATER_STRETCH, REPEATED_STRETCH, DIRTY_REGION } Turn;

/* A node, or the stretch of a segment between two depths. */
typedef struct {
    int32_t next, child;
    float start, end, slope; /* the azimuths and the greatest slope of all of it */
    float near, far;
    Turn turn;
} Pending;

/* See depth_queue.inl. All zero is an empty one. */
typedef struct {
    LIST(Pending) pool; /* the first is not used */
    int32_t spare;
    int32_t heads[KEYS];
    uint64_t is_waiting[KEYS / 64];
} Queue;

/* Scratch memory. With `dirty_regions`, no wall is tested, and `sees_dirty_region` is set if one of those boxes is not
 * hidden. */
typedef struct {
    Horizon horizon;
    Queue queue;
    PvsHorizon *cell_horizon; /* is lowered to that of the eyes, unless it is NULL */
    const Node *dirty_regions;
    bool sees_dirty_region;
} HorizonContext;

/* Adds all that may be seen from up to EYES eyes at one height, outside the walls. False if memory runs out. */
typedef bool HorizonKernel(const PvsScene *scene, const Eye *eyes, int count, HorizonContext *context,
                           VisibleSpans *seen);

HorizonKernel horizon_kernel_portable, horizon_kernel_avx2, horizon_kernel_avx512;

/* A file keeps one step for each sector of a horizon: a ring, and the slope beyond it. Neighbours share their steps. */
#include "cell_horizon.h"
#include "native/parallel.h"

enum { MAX_RUN = 16 };
/* A step is chosen to hide things this many metres high as near by as it can. */
static const float USUAL_HEIGHT = 6;
/* A run may begin to hide things so many rings further out, summed over its sectors, than they would alone. */
enum { ALLOWED_LOSS = 14 };

typedef int8_t Column __attribute__((vector_size(RINGS)));

typedef struct {
    PvsHorizon *horizons;
    int8_t least_slopes[RINGS]; /* the code that hides the usual height at each ring */
} Job;

/* The first ring at which the usual height is hidden, or the last. */
static int first_hiding(const Job *job, const Column *column) {
    int8_t count = 0;
    for (int ring = 0; ring < RINGS - 1; ring++)
        count = (int8_t)(count + ((*column)[ring] < job->least_slopes[ring]));
    return count;
}

static void write_step(PvsHorizon *horizon, int first, int stop, int ring, int code) {
    for (int each = 0; each < RINGS; each++)
        memset(&horizon->slopes[each][first], each < ring ? PVS_HORIZON_OPEN : code & ~1, (size_t)(stop - first));
}

static bool simplify(void *context, int32_t worker, int32_t index) {
    (void)worker;
    const Job *job = context;
    PvsHorizon *horizon = &job->horizons[index];
    Column columns[SECTORS];
    for (int sector = 0; sector < SECTORS; sector++)
        for (int ring = 0; ring < RINGS; ring++)
            columns[sector][ring] = horizon->slopes[ring][sector];
    for (int first = 0, stop; first < SECTORS; first = stop) {
        Column run = columns[first];
        int ring = first_hiding(job, &run), alone = ring;
        for (stop = first + 1; stop < SECTORS && stop < first + MAX_RUN; stop++) {
            Column is_lower = columns[stop] < run, joined = (columns[stop] & is_lower) | (run & ~is_lower);
            int joined_ring = first_hiding(job, &joined);
            alone += first_hiding(job, &columns[stop]);
            if (joined_ring * (stop + 1 - first) - alone > ALLOWED_LOSS)
                break;
            run = joined, ring = joined_ring;
        }
        /* A ring further out is worth it for a slope that is twice as steep. */
        ring += ring + 1 < RINGS && run[ring + 1] >= run[ring] + 8;
        while (ring && run[ring - 1] >> 1 == run[ring] >> 1)
            ring--;
        write_step(horizon, first, stop, ring, run[ring]);
    }
    return true;
}

void pvs_simplify_horizons(PvsHorizon *horizons, int32_t count, int32_t threads) {
    Job job = {.horizons = horizons};
    for (int ring = 0; ring < RINGS; ring++)
        job.least_slopes[ring] = (int8_t)slope_code(USUAL_HEIGHT / ring_distance(ring));
    run_tasks(simplify, &job, count, threads);
}

int64_t pvs_pack_horizons(const PvsHorizon *horizons, int32_t count, uint16_t *runs) {
    int64_t total = 0;
    for (const PvsHorizon *horizon = horizons; horizon < horizons + count; horizon++) {
        const int8_t *last = horizon->slopes[RINGS - 1];
        uint8_t rings[SECTORS] = {0};
        for (int ring = 0; ring < RINGS; ring++)
            for (int sector = 0; sector < SECTORS; sector++)
                rings[sector] =
                    (uint8_t)(rings[sector] + (horizon->slopes[ring][sector] < (int8_t)(last[sector] & ~1)));
        for (int sector = 0; sector < SECTORS; sector++) {
            int step = (last[sector] - PVS_HORIZON_OPEN) / 2 * RINGS + rings[sector];
            if (sector && runs[total - 1] / MAX_RUN == step && runs[total - 1] % MAX_RUN < MAX_RUN - 1)
                runs[total - 1]++;
            else
                runs[total++] = (uint16_t)(step * MAX_RUN);
        }
    }
    return total;
}

int32_t pvs_unpack_horizons(const uint16_t *runs, int64_t run_count, int32_t count, PvsHorizon *horizons) {
    const uint16_t *end = runs + run_count;
    for (PvsHorizon *horizon = horizons; horizon < horizons + count; horizon++) {
        for (int first = 0, stop; first < SECTORS; first = stop, runs++) {
            if (runs == end || (stop = first + *runs % MAX_RUN + 1) > SECTORS)
                return PVS_CORRUPT;
            write_step(horizon, first, stop, *runs / MAX_RUN % RINGS, *runs / MAX_RUN / RINGS * 2 + PVS_HORIZON_OPEN);
        }
    }
    return runs == end ? 0 : PVS_CORRUPT;
}

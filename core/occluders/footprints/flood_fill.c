/* Which spaces of a block are indoors, whatever its meshes are made of.
 *
 * Every face is thickened, which closes cracks. The block is cut just under and over each vertex, from the ground up.
 * The free parts of a cut are rooms, and two rooms of consecutive cuts are one if an upright shaft joins them.
 * A room is enclosed up to the height at which it first joins the outside, or a room under the open sky. */
#include "free_space.h"
#include "native/parallel.h"
#include "native/pvs.h"

/* Metres between cuts, so that every probe meets one. */
static const double MAX_STEP = 0.25;
/* Spacings between cuts where faces slant. Those can cross, and so open a hole, at a height that has no vertex. */
static const double SLANTING_STRIDE = 2;
/* A block that needs more work than its size allows, or than some ten seconds, is given up, and none of it counts as
 * enclosed. */
static const double BASE_WORK = 5e7, TRIANGLE_WORK = 5e4, MAX_WORK = 4e9;
/* Seed points with less room than this come from rounding. */
static const double MIN_ROOM = 1e-6;

typedef struct {
    double height;
    FreeSpace space;
    int32_t first_room; /* its parts are the rooms from this one on */
} Cut;

typedef struct {
    int32_t below, above;
} Shaft;

typedef struct {
    int32_t room;
    double next_try, wait; /* a probe beside a wall is tried ever more seldom */
} ProbeState;

typedef struct {
    const double *corners;
    const uint8_t *is_slanting;
    int64_t triangle_count;
    PvsProbe *probes;
    int64_t probe_count;
    Extent window;
    double clearance, spacing; /* cuts lie at multiples of `spacing` */

    LIST(Ranked) heights;
    Cut cuts[2];
    FreeSpace between;
    LIST(Shaft) shafts;
    LIST(int32_t) partners, rooms;
    LIST(double) enclosed_to; /* per room that is a root: infinite until it joins the outdoors */
    LIST(ProbeState) states;
} Flood;

static bool plan_cut(Flood *flood, double step) {
    double height = step * flood->spacing;
    return height < flood->window.low.z || height > flood->window.high.z || PUSH(flood->heights, (Ranked){height, 0});
}

static bool plan_cuts(Flood *flood) {
    double past = 1.01 * flood->clearance, spacing = flood->spacing;
    bool ok = true;
    for (int64_t i = 0; i < 3 * flood->triangle_count; i++) {
        double z = flood->corners[3 * i + 2];
        ok = ok && plan_cut(flood, floor((z - past) / spacing)) && plan_cut(flood, ceil((z + past) / spacing));
    }
    for (const PvsProbe *probe = flood->probes; probe < flood->probes + flood->probe_count; probe++)
        if (probe->high - probe->low < 2 * MAX_STEP)
            ok = ok && plan_cut(flood, round((probe->low + probe->high) / 2 / spacing));
    sort_ranked(flood->heights.items, flood->heights.count);
    return ok;
}

static bool sweep(Flood *flood, FreeSpace *space, double low, double high) {
    Extent window = flood->window;
    window.low.z = low;
    window.high.z = high;
    /* Between two cuts a little more, so that no rounding lets one shaft lead into two rooms of a cut. */
    double clearance = flood->clearance * (low < high ? 1.005 : 1);
    return find_free_space(space, flood->corners, flood->triangle_count, window, clearance);
}

static bool find_shafts(Flood *flood, Cut *below, Cut *above) {
    flood->shafts.count = 0;
    if (!sweep(flood, &above->space, above->height, above->height) ||
        !sweep(flood, &flood->between, below->height, above->height) || !PUSH(flood->shafts, (Shaft){OUTSIDE, OUTSIDE}))
        return false;
    for (size_t i = 1; i < flood->between.seed_points.count; i++) {
        SeedPoint mark = flood->between.seed_points.items[i];
        if (mark.room < MIN_ROOM)
            continue;
        Shaft shaft = {locate(&below->space, mark.x, mark.y), locate(&above->space, mark.x, mark.y)};
        /* What is free all the way is free at its ends. Should rounding deny that, the doubt opens the shaft. */
        if (!PUSH(flood->shafts,
                  (Shaft){shaft.below < 0 ? OUTSIDE : shaft.below, shaft.above < 0 ? OUTSIDE : shaft.above}))
            return false;
    }
    return RESERVE(flood->partners, below->space.seed_points.count + above->space.seed_points.count);
}

/* Whether the shafts pair the rooms off one to one. If not, something happens between the cuts, or a passage slants. */
static bool rooms_pair_off(Flood *flood, const Cut *below, const Cut *above) {
    size_t count = below->space.seed_points.count;
    if (count != above->space.seed_points.count)
        return false;
    int32_t *upward = flood->partners.items, *downward = upward + count;
    for (size_t i = 0; i < 2 * count; i++)
        upward[i] = BLOCKED;
    size_t pairs = 0;
    for (const Shaft *shaft = flood->shafts.items; shaft < flood->shafts.items + flood->shafts.count; shaft++) {
        if (upward[shaft->below] == shaft->above)
            continue;
        if (upward[shaft->below] != BLOCKED || downward[shaft->above] != BLOCKED)
            return false;
        upward[shaft->below] = shaft->above;
        downward[shaft->above] = shaft->below;
        pairs++;
    }
    return pairs == count;
}

static bool add_rooms(Flood *flood, Cut *cut, double enclosed_to) {
    cut->first_room = (int32_t)flood->rooms.count;
    for (size_t part = 0; part < cut->space.seed_points.count; part++)
        if (!PUSH(flood->rooms, (int32_t)flood->rooms.count) ||
            !PUSH(flood->enclosed_to, part == OUTSIDE ? -INFINITY : enclosed_to))
            return false;
    return true;
}

static double *enclosure_of(Flood *flood, int32_t room) {
    return &flood->enclosed_to.items[find_root(flood->rooms.items, room)];
}

/* Outdoor rooms are never merged, so that each keeps the height up to which it was enclosed. */
static void join_rooms(Flood *flood, int32_t a, int32_t b, double height) {
    double *first = enclosure_of(flood, a), *second = enclosure_of(flood, b);
    if (*first == INFINITY && *second == INFINITY)
        join_sets(flood->rooms.items, a, b);
    else if (*first == INFINITY || *second == INFINITY)
        *(*first == INFINITY ? first : second) = height;
}

static void place_probes(Flood *flood, Cut *cut) {
    for (int64_t i = 0; i < flood->probe_count; i++) {
        const PvsProbe *probe = &flood->probes[i];
        ProbeState *state = &flood->states.items[i];
        if (state->room != BLOCKED || cut->height < state->next_try || cut->height > probe->high)
            continue;
        int32_t part = locate(&cut->space, probe->x, probe->y);
        state->next_try = cut->height + state->wait;
        state->wait *= 2;
        if (part == BLOCKED)
            continue;
        state->room = cut->first_room + part;
        if (probe->high == INFINITY && *enclosure_of(flood, state->room) == INFINITY)
            *enclosure_of(flood, state->room) = -INFINITY;
    }
}

/* Makes the next cut, at `goal` or on the way there. Between the two cuts of one vertex all may change at once. */
static bool rise(Flood *flood, Cut *below, Cut *above, double goal, bool may_stop_short) {
    double spacing = flood->spacing;
    for (above->height = goal;; above->height = floor((below->height + above->height) / 2 / spacing + 0.25) * spacing) {
        if (!find_shafts(flood, below, above))
            return false;
        if (!may_stop_short || above->height - below->height < 1.5 * spacing || rooms_pair_off(flood, below, above))
            break;
    }
    if (!add_rooms(flood, above, INFINITY))
        return false;
    for (const Shaft *shaft = flood->shafts.items; shaft < flood->shafts.items + flood->shafts.count; shaft++)
        join_rooms(flood, below->first_room + shaft->below, above->first_room + shaft->above, below->height);
    place_probes(flood, above);
    return true;
}

static bool has_vertex_between(const Flood *flood, double low, double high) {
    for (int64_t i = 0; i < 3 * flood->triangle_count; i++)
        if (flood->corners[3 * i + 2] > low && flood->corners[3 * i + 2] < high)
            return true;
    return false;
}

static bool slants_between(const Flood *flood, double low, double high) {
    for (int64_t i = 0; i < flood->triangle_count; i++) {
        const double *z = flood->corners + 9 * i + 2;
        if (flood->is_slanting[i] && min(z[0], min(z[3], z[6])) < low && max(z[0], max(z[3], z[6])) > high)
            return true;
    }
    return false;
}

static bool run_flood(Flood *flood) {
    for (int64_t i = 0; i < flood->probe_count; i++) {
        flood->probes[i].enclosed_to = NAN;
        if (!PUSH(flood->states, (ProbeState){BLOCKED, flood->probes[i].low + flood->clearance, flood->spacing / 2}))
            return false;
    }
    if (!plan_cuts(flood))
        return false;
    if (!flood->heights.count)
        return true;
    Cut *below = &flood->cuts[0], *above = &flood->cuts[1];
    below->height = flood->heights.items[0].key;
    if (!sweep(flood, &below->space, below->height, below->height) || !add_rooms(flood, below, -INFINITY))
        return false;
    int64_t budget = (int64_t)min(BASE_WORK + TRIANGLE_WORK * (double)flood->triangle_count, MAX_WORK);
    for (size_t i = 1; i < flood->heights.count; i++) {
        double stride = slants_between(flood, below->height, flood->heights.items[i].key)
                            ? SLANTING_STRIDE
                            : max(1, floor(MAX_STEP / flood->spacing));
        while (below->height < flood->heights.items[i].key) {
            double goal =
                min(flood->heights.items[i].key, (round(below->height / flood->spacing) + stride) * flood->spacing);
            if (!rise(flood, below, above, goal, !has_vertex_between(flood, below->height, goal)))
                return false;
            if (below->space.work + above->space.work + flood->between.work > budget)
                return true;
            Cut *spare = below;
            below = above;
            above = spare;
        }
    }
    for (int64_t i = 0; i < flood->probe_count; i++)
        if (flood->states.items[i].room != BLOCKED)
            flood->probes[i].enclosed_to = *enclosure_of(flood, flood->states.items[i].room);
    return true;
}

typedef struct {
    const double *corners, *boxes;
    const uint8_t *is_slanting;
    const int64_t *triangle_starts, *probe_starts;
    PvsProbe *probes;
    double tolerance;
} Blocks;

static bool flood_block(void *context, int32_t worker, int32_t block) {
    (void)worker;
    const Blocks *blocks = context;
    const double *box = blocks->boxes + 6 * (int64_t)block, tolerance = blocks->tolerance;
    Flood flood = {
        .corners = blocks->corners + 9 * blocks->triangle_starts[block],
        .is_slanting = blocks->is_slanting + blocks->triangle_starts[block],
        .triangle_count = blocks->triangle_starts[block + 1] - blocks->triangle_starts[block],
        .probes = blocks->probes + blocks->probe_starts[block],
        .probe_count = blocks->probe_starts[block + 1] - blocks->probe_starts[block],
        .window = {{box[0] - tolerance, box[1] - tolerance, box[2] - tolerance},
                   {box[3] + tolerance, box[4] + tolerance, box[5] + tolerance}},
        /* An opening of the tolerance's width stays open if it is diagonal, and if it is level a cut passes through. */
        .clearance = 0.35 * tolerance,
        .spacing = 0.28 * tolerance,
    };
    bool ok = run_flood(&flood);
    release_free_space(&flood.cuts[0].space);
    release_free_space(&flood.cuts[1].space);
    release_free_space(&flood.between);
    free(flood.heights.items);
    free(flood.shafts.items);
    free(flood.partners.items);
    free(flood.rooms.items);
    free(flood.enclosed_to.items);
    free(flood.states.items);
    return ok;
}

int32_t pvs_find_enclosed(const double *corners, const uint8_t *is_slanting, const int64_t *triangle_starts,
                          PvsProbe *probes, const int64_t *probe_starts, const double *boxes, int32_t block_count,
                          double tolerance, int32_t threads) {
    Blocks blocks = {corners, boxes, is_slanting, triangle_starts, probe_starts, probes, tolerance};
    return run_tasks(flood_block, &blocks, block_count, threads) ? 0 : PVS_OUT_OF_MEMORY;
}

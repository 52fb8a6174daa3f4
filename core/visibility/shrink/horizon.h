/* The occlusion horizons of sixteen eyes over a quarter turn, one in each lane. After Downs, Möller and Séquin,
 * "Occlusion horizons for driving through urban scenes".
 *
 * An eye looks along +x. A point has the azimuth y / x and the slope z / x, which is linear in the azimuth along any
 * straight edge. Rays 0 to N divide the azimuths from -1 to 1, and each keeps the slope below which it is stopped.
 *
 * Rays are enough because shrinking pays for both ends of a line. Up to the depth N * reach, every point is within
 * reach of a ray, as its true eye is of the sample, so the whole true line is within reach of that ray. At that depth
 * a new level begins, with twice the rays. A true line has crossed it next to one of a new ray's two neighbours, at
 * nearly the same slope, so the new ray starts from the lower of them.
 *
 * Each group of rays has a floor, which none of them is under for any eye. A new level gets its floors at once, and the
 * rays of a group only when they are needed. */
#pragma once

#include "horizon_kernel.h"
#include "native/simd16.h"

/* Lower and higher than any slope, yet safe to calculate with. */
static const float OPEN = -1e18f, SHUT = 1e18f;
/* How many rays away the one may be that stands for a point: up to the level's depth, and past it. */
static const float SPREAD = 0.52f, FAR_SPREAD = 1.25f;
/* A box is tested with so much more of both that nothing in it could show or occlude, at this level or a later one.
 * So no result depends on the shape of the hierarchy. */
static const float BOX_SPREAD = 2, BOX_CLEARANCE = 4;

typedef struct {
    Horizon *horizon;
    int number, rays, first_group;
    float clearance; /* the share by which a slope may differ from that at the level's depth */
} Level;

static inline Level level_of(Horizon *horizon, int number) {
    int rays = FIRST_RAYS << number;
    return (Level){horizon, number, rays, (rays - FIRST_RAYS) / GROUP + 32 * number, 1.25f / (float)rays};
}

static inline float *floors_of(const Level *level) {
    return level->horizon->floors + level->first_group;
}

/* The rays of a group follow each other, and so do the groups. */
static inline float *slopes_of(const Level *level, int ray) {
    return (float *)level->horizon->slopes + EYES * (GROUP * level->first_group + ray);
}

static inline Lanes lowered(Lanes slope, float share) {
    return sub(slope, mul(vabs(slope), splat(share)));
}

static inline void fill_last_group(const Level *level, Lanes slope) {
    for (int i = 0; i < GROUP; i++)
        store(slopes_of(level, level->rays + i), i ? splat(SHUT) : slope);
    floors_of(level)[level->rays / GROUP] = min_lane(slope);
}

/* The first level. Rays are shut well outside two azimuths, and where ahead + aside * azimuth is below zero. */
static inline Level open_horizon(Horizon *horizon, float start, float end, Lanes ahead, Lanes aside) {
    Level level = level_of(horizon, 0);
    float middle = FIRST_RAYS / 2, *floors = floors_of(&level);
    int first = (int)((start + 1) * middle) / GROUP - 1, last = (int)((end + 1) * middle) / GROUP + 1;
    for (int group = 0; group <= FIRST_RAYS / GROUP + LANES; group += LANES)
        store(floors + group, splat(SHUT));
    memset(horizon->is_ready, true, FIRST_RAYS / GROUP + 1);

    Lanes per_ray = mul(aside, splat(2.0f / FIRST_RAYS));
    Lanes at_first = add(sub(ahead, aside), mul(vabs(per_ray), splat(FAR_SPREAD)));
    /* Later levels read the rays of at most one group past the open ones. */
    for (int group = first > 1 ? first - 1 : 0; group <= last + 1 && group <= FIRST_RAYS / GROUP; group++) {
        Lanes floor = splat(SHUT), ray = splat((float)(GROUP * group)),
              open = splat(group < first || group > last ? SHUT : OPEN);
        for (int i = 0; i < GROUP; i++, ray = add(ray, splat(1))) {
            Lanes slope = vselect(less(add(at_first, mul(per_ray, ray)), splat(0)), splat(SHUT), open);
            store(slopes_of(&level, GROUP * group + i), slope);
            floor = vmin(floor, slope);
        }
        floors[group] = min_lane(floor);
        if (group == FIRST_RAYS / GROUP)
            fill_last_group(&level, load(slopes_of(&level, FIRST_RAYS)));
    }
    return level;
}

static inline Level next_level(const Level *coarse) {
    Level fine = level_of(coarse->horizon, coarse->number + 1);
    const float *from = floors_of(coarse);
    float *to = floors_of(&fine);
    for (int group = 0; group <= coarse->rays / GROUP; group++) {
        float own = from[group], shared = own < from[group + 1] ? own : from[group + 1];
        to[2 * group] = own - fabsf(own) * coarse->clearance;
        to[2 * group + 1] = shared - fabsf(shared) * coarse->clearance;
    }
    store(to + fine.rays / GROUP + 1, splat(SHUT));
    memset(fine.horizon->is_ready + fine.first_group, false, (size_t)fine.rays / GROUP + 1);
    return fine;
}

static void derive_group(const Level *level, int group);

/* Returns whether there was anything to do, in which case the group's floor may have risen. */
static inline bool make_ready(const Level *level, int group) {
    if (level->horizon->is_ready[level->first_group + group])
        return false;
    derive_group(level, group);
    return true;
}

static void derive_group(const Level *level, int group) {
    Level coarse = level_of(level->horizon, level->number - 1);
    level->horizon->is_ready[level->first_group + group] = true;
    make_ready(&coarse, group / 2);
    Lanes left = load(slopes_of(&coarse, group * GROUP / 2)), floor = splat(SHUT);
    if (group == level->rays / GROUP) {
        fill_last_group(level, left);
        return;
    }
    make_ready(&coarse, (group + 1) / 2);
    for (int ray = GROUP * group; ray < GROUP * (group + 1); ray += 2) {
        Lanes right = load(slopes_of(&coarse, ray / 2 + 1)), middle = lowered(vmin(left, right), coarse.clearance);
        store(slopes_of(level, ray), left);
        store(slopes_of(level, ray + 1), middle);
        floor = vmin(floor, middle);
        left = right;
    }
    floors_of(level)[group] = min_lane(floor);
}

/* The first ray at or after a position, and the last at or before one. Past the ends they leave an empty range. */
static inline int ray_from(const Level *level, float position) {
    position = position > 0 ? position : 0;
    position = position < (float)level->rays + 1 ? position : (float)level->rays + 1;
    return (int)position + (position > (float)(int)position);
}

static inline int ray_until(const Level *level, float position) {
    position = position > -1 ? position : -1;
    return (int)((position < (float)level->rays ? position : (float)level->rays) + 1) - 1;
}

/* Whether all that is no higher than `slope` between two azimuths, each from -1 to 1, is hidden from every eye. */
static inline bool is_hidden(const Level *level, float start, float end, float slope) {
    float middle = (float)(level->rays / 2);
    /* The group after the last is SHUT. */
    int first = (int)(start * middle + (middle + 1 - BOX_SPREAD)) / GROUP;
    int last = (int)(end * middle + (middle + BOX_SPREAD)) / GROUP;
    const float *floors = floors_of(level);
    slope += fabsf(slope) * BOX_CLEARANCE * level->clearance;
    for (; first <= last; first += LANES) {
        int doubtful = ALL_LANES & ~bits(less(splat(slope), load(floors + first)));
        for (doubtful &= (2 << (last - first < LANES ? last - first : LANES)) - 1; doubtful; doubtful &= doubtful - 1) {
            int group = first + __builtin_ctz((unsigned)doubtful);
            if (!make_ready(level, group) || slope >= floors[group])
                return false;
        }
    }
    return true;
}

/* Of some boxes, those that one look at the floors does not show to be hidden. It has no branch to mispredict. */
static inline int not_plainly_hidden(const Level *level, int boxes, Lanes start, Lanes end, Lanes slope) {
    float firsts[LANES], lasts[LANES], slopes[LANES], middle = (float)(level->rays / 2);
    store(firsts, mul(add(mul(start, splat(middle)), splat(middle + 1 - BOX_SPREAD)), splat(1.0f / GROUP)));
    store(lasts, mul(add(mul(end, splat(middle)), splat(middle + BOX_SPREAD)), splat(1.0f / GROUP)));
    store(slopes, lowered(slope, -BOX_CLEARANCE * level->clearance));
    int hidden = 0;
    for (int rest = boxes; rest; rest &= rest - 1) {
        int i = __builtin_ctz((unsigned)rest), first = (int)firsts[i];
        int covered = bits(less(splat(slopes[i]), load(floors_of(level) + first)));
        hidden |= (first + __builtin_ctz(~(unsigned)covered) > (int)lasts[i]) << i;
    }
    return boxes & ~hidden;
}

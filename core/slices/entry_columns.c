#include "entry_columns.h"

/* A cell and an outer hull, in the object's frame. */
typedef struct {
    const InnerHull *inner_hull;
    const Strip *strips;
    SliceMask *slice_mask;
    float middle[2], half_sides[2][2], height; /* of the eyes */
    float nearest, farthest;                   /* from any of them to any point of the outer hull */
} Approach;

/* The lines of one visible span. */
typedef struct {
    float lowest;
    float over_core,
        overrun; /* those that clear the core are this high, and leave the outer hull within this distance */
} Lines;

static float smaller(float a, float b) {
    return a < b ? a : b;
}

static float larger(float a, float b) {
    return a > b ? a : b;
}

static Approach approach_from(const PvsScene *scene, Extent eyes, int32_t outer_hull, SliceMask *slice_mask) {
    const InnerHull *inner_hull = &scene->inner_hulls[outer_hull];
    const float *axis = slice_mask->frame->axis;
    Point middle = in_frame(slice_mask->frame, between(eyes.low, eyes.high, 0.5));
    /* A little wider, for rounding. */
    float x = (float)(eyes.high.x - eyes.low.x) / 2 + 0.01f, y = (float)(eyes.high.y - eyes.low.y) / 2 + 0.01f;
    Approach approach = {inner_hull,
                         scene->strips + inner_hull->first_wall,
                         slice_mask,
                         {(float)middle.x, (float)middle.y},
                         {{x * axis[0], -x * axis[1]}, {y * axis[1], y * axis[0]}},
                         (float)(eyes.high.z - slice_mask->frame->origin[2]),
                         0,
                         0};
    for (int i = 0; i < 2; i++) {
        float half = fabsf(approach.half_sides[0][i]) + fabsf(approach.half_sides[1][i]);
        float before = inner_hull->patch.low[i] - approach.middle[i],
              after = approach.middle[i] - inner_hull->patch.high[i];
        float gap = larger(larger(before, after) - half, 0), span = half - smaller(before, after);
        approach.nearest += gap * gap;
        approach.farthest += span * span;
    }
    approach.nearest = larger(sqrtf(approach.nearest), 1e-3f);
    approach.farthest = sqrtf(approach.farthest);
    return approach;
}

/* The least height, anywhere in the outer hull, of a line that is at least so high somewhere in it. */
static float after_falling(const Approach *approach, float height) {
    return height - larger(approach->height - height, 0) * approach->inner_hull->diameter / approach->nearest;
}

static void mark_within_outer_hull(const Approach *approach, Patch patch, float growth, float height) {
    const Patch *whole = &approach->inner_hull->patch;
    for (int i = 0; i < 2; i++) {
        patch.low[i] = smaller(larger(patch.low[i] - growth, whole->low[i]), whole->high[i]);
        patch.high[i] = larger(smaller(patch.high[i] + growth, whole->high[i]), whole->low[i]);
    }
    mark_patch(approach->slice_mask, patch, height);
}

/* A strip that lies askew in the frame is marked in several parts. */
static void mark_strip(const Approach *approach, const Strip *strip, float from, float to, const Lines *lines) {
    const float *per_metre = approach->slice_mask->per_metre;
    float askew = smaller(fabsf(strip->along[0]) * per_metre[0], fabsf(strip->along[1]) * per_metre[1]);
    int parts = 1 + (int)smaller(larger((to - from) * askew / 2, 0), PVS_SLICES / 2);
    float step = (to - from) / (float)parts;
    const float across[2] = {-strip->along[1] * strip->thickness, strip->along[0] * strip->thickness};
    for (int part = 0; part < parts; part++) {
        Patch patch;
        for (int i = 0; i < 2; i++) {
            float start = strip->start[i] + strip->along[i] * (from + step * (float)part), run = strip->along[i] * step;
            patch.low[i] = start + smaller(run, 0) + smaller(across[i], 0);
            patch.high[i] = start + larger(run, 0) + larger(across[i], 0);
        }
        if (strip->thickness > 0)
            mark_within_outer_hull(approach, patch, 0, lines->lowest);
        if (lines->overrun >= 0)
            mark_within_outer_hull(approach, patch, lines->overrun, lines->over_core);
    }
}

/* The least and greatest distance of the eyes from a strip's start, in a direction. */
static void eyes_along(const Approach *approach, const Strip *strip, float x, float y, float range[2]) {
    float middle = (approach->middle[0] - strip->start[0]) * x + (approach->middle[1] - strip->start[1]) * y;
    float half = fabsf(approach->half_sides[0][0] * x + approach->half_sides[0][1] * y) +
                 fabsf(approach->half_sides[1][0] * x + approach->half_sides[1][1] * y);
    range[0] = middle - half;
    range[1] = middle + half;
}

/* Lines that are in a strip drift along it while they cross it, and may go on into the strips that overlap it. Strips
 * are convex, so a line is in none twice. */
static void follow_strip(const Approach *approach, int wall, float from, float to, const Lines *lines, int passed) {
    const Strip *strip = &approach->strips[wall];
    float along[2], in_front[2];
    eyes_along(approach, strip, strip->along[0], strip->along[1], along);
    eyes_along(approach, strip, strip->along[1], -strip->along[0], in_front);
    float drift = strip->thickness / larger(larger(in_front[0], -strip->thickness - in_front[1]), 1e-9f);
    from = larger(from - drift * larger(along[1] - from, 0), strip->span[0]);
    to = smaller(to + drift * larger(to - along[0], 0), strip->span[1]);
    mark_strip(approach, strip, from, to, lines);
    passed |= 1 << wall;
    for (const Joint *joint = strip->joints; joint < strip->joints + strip->joint_count; joint++)
        if (!(passed >> joint->other & 1) && from <= joint->here[1] && to >= joint->here[0])
            follow_strip(approach, joint->other, joint->there[0], joint->there[1], lines, passed);
}

const VisibleSpan *mark_entry_columns(const PvsScene *scene, Extent eyes, const VisibleSpan *first,
                                      const VisibleSpan *end, SliceMask *slice_mask) {
    Approach approach = approach_from(scene, eyes, scene->strips[first->wall].outer_hull, slice_mask);
    const InnerHull *inner_hull = approach.inner_hull;
    bool is_open = inner_hull->has_core && !inner_hull->is_sealed && approach.height >= inner_hull->core_top;
    float level = (float)(scene->segments.level - slice_mask->frame->origin[2]), everywhere = INFINITY;
    for (; first < end && first->wall < inner_hull->first_wall + inner_hull->wall_count; first++) {
        float entry = first->lowest + level;
        Lines lines = {after_falling(&approach, entry), larger(entry, inner_hull->core_top), -1};
        if (is_open || first->to >= WHOLE) {
            everywhere = smaller(everywhere, lines.lowest);
            continue;
        }
        float rise = lines.over_core - approach.height, room = larger(inner_hull->top - lines.over_core, 0);
        if (inner_hull->has_core && rise <= 0) {
            everywhere = smaller(everywhere, larger(lines.lowest, after_falling(&approach, inner_hull->core_top)));
        } else if (inner_hull->has_core && inner_hull->core_top < inner_hull->top) {
            if (room * approach.farthest < inner_hull->diameter * rise)
                lines.overrun = room * approach.farthest / rise;
            else
                everywhere = smaller(everywhere, lines.over_core);
        }
        follow_strip(&approach, first->wall - inner_hull->first_wall, first->from, first->to, &lines, 0);
    }
    if (everywhere < INFINITY)
        mark_patch(slice_mask, inner_hull->patch, everywhere);
    return first;
}

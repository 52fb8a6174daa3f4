#include "roof_clipping.h"

/* What is kept of an occluder reaches this far into the solid, so that rounding leaves no crack. What is kept of a
 * target stays this far out of it, behind the solid's far edge. */
static const double OVERLAP = 1e-4;
/* Slopes keep centimetres apart, and the steps close the seams between them. Along a seam the steps' edges are in line,
 * so the first and the last stop nearly every line from outside it, and `line_space` skips the others. */
static const double WIDEST_SEAM = 0.16;
static const double FIRST_STEP = 0.05, LAST_STEP = 0.55;

bool cross_slope(const PvsTrapezoids *trapezoids, int32_t slope, Point from, Point to, Crossings *crossings) {
    double x = to.x - from.x, y = to.y - from.y;
    crossings->count = 0;
    for (int32_t i = trapezoids->slope_starts[slope]; i < trapezoids->slope_starts[slope + 1]; i++) {
        const Trapezoid *edge = &trapezoids->list.items[i];
        double first = turn(from, to, edge->a), second = turn(from, to, edge->b);
        if ((first > 0) == (second > 0))
            continue;
        Point p = between(edge->a, edge->b, first / (first - second));
        if (!PUSH(*crossings, (Ranked){((p.x - from.x) * x + (p.y - from.y) * y) / (x * x + y * y), i}))
            return false;
    }
    sort_ranked(crossings->items, crossings->count);
    return true;
}

/* The length of a slope's edge if a step meets it with others below and above, and else zero. */
static float seam_round_step(const Trapezoid *edge, double height) {
    bool is_middle = min(edge->a.z, edge->b.z) < height - FIRST_STEP && max(edge->a.z, edge->b.z) > height + LAST_STEP;
    return is_middle ? (float)plan_distance(edge->a, edge->b) : 0;
}

static bool list_covered(const PvsTrapezoids *trapezoids, Cover *cover, Point a, Point b, double overlap) {
    cover->order.count = cover->stretches.count = 0;
    if (!find_near(&trapezoids->slope_bvh, including((Extent){a, a}, b), &cover->near))
        return false;
    for (size_t k = 0; k < cover->near.count; k++) {
        int32_t slope = cover->near.items[k];
        double under[2] = {0, 1};
        clip_shares(height_over_slope(trapezoids, slope, a), height_over_slope(trapezoids, slope, b), -INFINITY,
                    -OVERLAP, under);
        if (under[0] >= under[1])
            continue;
        if (!cross_slope(trapezoids, slope, a, b, &cover->crossings))
            return false;
        for (size_t i = 0; i + 1 < cover->crossings.count; i += 2) {
            Ranked in = cover->crossings.items[i], out = cover->crossings.items[i + 1];
            Covered stretch = {max(in.key + overlap, under[0]), min(out.key - overlap, under[1]),
                               seam_round_step(&trapezoids->list.items[in.index], a.z),
                               seam_round_step(&trapezoids->list.items[out.index], a.z)};
            if (stretch.start < stretch.end &&
                !(PUSH(cover->order, (Ranked){stretch.start, (int32_t)cover->stretches.count}) &&
                  PUSH(cover->stretches, stretch)))
                return false;
        }
    }
    sort_ranked(cover->order.items, cover->order.count);
    return true;
}

bool add_uncovered(PvsTrapezoids *trapezoids, Cover *cover, Trapezoid whole) {
    double length = plan_distance(whole.a, whole.b);
    if (length == 0)
        return true;
    if (!list_covered(trapezoids, cover, whole.a, whole.b,
                      (whole.origin == OF_OUTER_HULL ? -OVERLAP : OVERLAP) / length))
        return false;
    /* A step may turn a corner in a seam. */
    Covered before = {.seam_at_end = INFINITY};
    for (size_t i = 0; i <= cover->order.count; i++) {
        bool is_last = i == cover->order.count;
        Covered next = is_last ? (Covered){1, 1, INFINITY, 0} : cover->stretches.items[cover->order.items[i].index];
        Trapezoid part = whole;
        part.a = between(whole.a, whole.b, before.end);
        part.b = is_last ? whole.b : between(whole.a, whole.b, next.start);
        double seam = min(before.seam_at_end, next.seam_at_start);
        if (whole.origin == OF_SEALED_PRISM && seam > 0 && seam < INFINITY &&
            (next.start - before.end) * length < WIDEST_SEAM) {
            part.origin = OF_SEAM;
            part.span = (float)seam;
        }
        if (before.end < next.start && !PUSH(trapezoids->list, part))
            return false;
        before = next.end > before.end ? next : before;
    }
    return true;
}

void release_cover(Cover *cover) {
    free(cover->near.items);
    free(cover->crossings.items);
    free(cover->stretches.items);
    free(cover->order.items);
}

#include "samples.h"

/* Covers a stretch, whose first `covered` metres are covered already. Leaves in `covered` how far past its end. */
static bool spread_eyes(Sampler *sampler, Point from, Point to, Point facing, double *covered) {
    double reach = sampler->scene->reach, length = plan_distance(from, to), rest = length - *covered;
    if (rest <= 0) {
        *covered = -rest;
        return true;
    }
    if (rest < reach) {
        *covered = reach;
        return PUSH(sampler->eyes, (Eye){to, facing});
    }
    double count = ceil(rest / (2 * reach) - 1e-6), spacing = rest / count;
    for (double i = 0.5; i < count; i++)
        if (!PUSH(sampler->eyes, (Eye){between(from, to, (*covered + i * spacing) / length), facing}))
            return false;
    *covered = max(0, reach - spacing / 2);
    return true;
}

bool sample_side(Sampler *sampler, const PvsSide *side) {
    BorderSegment whole = {{side->start[0], side->start[1], side->height}, {side->end[0], side->end[1], side->height}};
    Border *border = &sampler->border;
    sampler->eyes.count = border->list.count = 0;
    bool ok = add_outdoor_parts(border, &sampler->scene->walls, whole);
    for (size_t i = 0; ok && i < border->list.count; i++)
        ok = spread_eyes(sampler, border->list.items[i].from, border->list.items[i].to, (Point){0}, &(double){0});
    return ok;
}

bool sample_walls(Sampler *sampler, const PvsCell *cell) {
    Extent top = {{cell->low[0], cell->low[1], cell->top}, {cell->high[0], cell->high[1], cell->top}};
    Border *border = &sampler->border;
    sampler->eyes.count = border->list.count = 0;
    if (!add_walls_in_box(border, &sampler->scene->walls, top))
        return false;
    Point reached = {INFINITY, INFINITY, 0};
    double covered = 0;
    for (size_t i = 0; i < border->list.count; i++) {
        Point from = border->list.items[i].from, to = border->list.items[i].to;
        covered = max(0, covered - plan_distance(reached, from));
        /* Short edges, as of a curved wall, share their eyes, which must then look every way. */
        bool is_long = plan_distance(from, to) > 2 * sampler->scene->reach;
        if (!spread_eyes(sampler, from, to, is_long ? (Point){to.y - from.y, from.x - to.x, 0} : (Point){0}, &covered))
            return false;
        covered = is_long ? 0 : covered;
        reached = to;
    }
    return true;
}

void release_sampler(Sampler *sampler) {
    free(sampler->eyes.items);
    release_border(&sampler->border);
}

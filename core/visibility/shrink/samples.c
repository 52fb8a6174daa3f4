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
    *covered = greater(0, reach - spacing / 2);
    return true;
}

bool sample_side(Sampler *sampler, const PvsSide *side) {
    const Edges *walls = &sampler->scene->walls;
    Point from = {side->start[0], side->start[1], side->height}, to = {side->end[0], side->end[1], side->height};
    sampler->eyes.count = sampler->crossings.count = 0;
    if (!find_in_tree(&walls->tree, side->start, side->end, &sampler->edges) ||
        !PUSH(sampler->crossings, (Ranked){1, 0}))
        return false;
    for (size_t i = 0; i < sampler->edges.count; i++) {
        Point a, b;
        if (!get_wall(walls, sampler->edges.items[i], side->height, &a, &b))
            continue;
        double first = turn(from, to, a), second = turn(from, to, b);
        if (first * second > 0 || first == second)
            continue;
        Point crossing = between(a, b, first / (first - second));
        double share = (crossing.x - from.x + crossing.y - from.y) / (to.x - from.x + to.y - from.y);
        if (share > 0 && share < 1 && !PUSH(sampler->crossings, (Ranked){share, 0}))
            return false;
    }
    sort_ranked(sampler->crossings.items, sampler->crossings.count);
    for (size_t i = 0; i < sampler->crossings.count; i++) {
        Point start = between(from, to, i ? sampler->crossings.items[i - 1].key : 0);
        Point end = between(from, to, sampler->crossings.items[i].key);
        Place place;
        if (!find_place(walls, between(start, end, 0.5), &sampler->edges, &place) ||
            (place == OUTDOORS && !spread_eyes(sampler, start, end, (Point){0}, &(double){0})))
            return false;
    }
    return true;
}

bool sample_walls(Sampler *sampler, const PvsCell *cell) {
    const Edges *walls = &sampler->scene->walls;
    sampler->eyes.count = 0;
    if (!find_in_tree(&walls->tree, cell->low, cell->high, &sampler->edges))
        return false;
    Point reached = {INFINITY, INFINITY, 0};
    double covered = 0;
    for (size_t i = 0; i < sampler->edges.count; i++) {
        Point a, b;
        double shares[2] = {0, 1};
        if (!get_wall(walls, sampler->edges.items[i], cell->top, &a, &b))
            continue;
        clip_shares(a.x, b.x, cell->low[0], cell->high[0], shares);
        clip_shares(a.y, b.y, cell->low[1], cell->high[1], shares);
        if (shares[0] >= shares[1])
            continue;
        Point from = between(a, b, shares[0]), to = between(a, b, shares[1]);
        covered = greater(0, covered - plan_distance(reached, from));
        /* Short edges, as of a curved wall, share their eyes, which must then look every way. */
        bool is_long = plan_distance(from, to) > 2 * sampler->scene->reach;
        if (!spread_eyes(sampler, from, to, is_long ? (Point){b.y - a.y, a.x - b.x, 0} : (Point){0}, &covered))
            return false;
        covered = is_long ? 0 : covered;
        reached = to;
    }
    return true;
}

void release_sampler(Sampler *sampler) {
    free(sampler->eyes.items);
    free(sampler->edges.items);
    free(sampler->crossings.items);
}

/* The paper cuts a polytope with the Plücker quadric. Here a line joins the eye s to a share of the tested edge, and
 * every side of the funnel and every portal is then a constraint that is linear in each of the two. For one eye they
 * bound intervals of shares, whose order changes only where two bounds meet: at a root of a quadratic in s, which is an
 * EEE event. So it is enough to try one eye between each two events. */
#include "stabbing.h"

Aim probe_of(const Trial *trial, const Funnel *funnel, int corner, double outward) {
    Track track = {0};
    for (int i = 0; i < funnel->count; i++)
        track = (Track){track.s + funnel->corners[i].s, track.m + funnel->corners[i].m};
    track = (Track){track.s / funnel->count, track.m / funnel->count};
    if (corner >= 0)
        track = (Track){track.s + outward * (funnel->corners[corner].s - track.s),
                        track.m + outward * (funnel->corners[corner].m - track.m)};
    double left = offset_from(track, trial->edge->left), width = left - offset_from(track, trial->edge->right);
    return (Aim){track.s, width > 0 ? min(max(left / width, 0), 1) : 0.5};
}

static bool is_clear(const Trial *trial, Aim aim) {
    const Link *links = trial->space->links.items;
    Point p = point_at(trial->edge, aim.share);
    for (int32_t link = trial->sequence; link != NO_LINK; link = links[link].next) {
        const Occluder *occluder = &trial->space->occluders.items[links[link].occluder];
        if (in_front(occluder, p) < 0 && over_top(occluder, p) + aim.s * per_eye(occluder, p) < 0)
            return false;
    }
    return true;
}

bool has_clear_probe(const Trial *trial, const Funnel *funnel) {
    if (trial->sequence == NO_LINK)
        return true;
    for (int corner = -1; corner < funnel->count; corner++)
        if (is_clear(trial, probe_of(trial, funnel, corner, 0.9999)))
            return true;
    return false;
}

/* From its value at the edge's two ends, each as a constant and a factor of s. */
static Constraint constraint_from(double left, double left_per_eye, double right, double right_per_eye) {
    return (Constraint){{left, left_per_eye}, {right - left, right_per_eye - left_per_eye}};
}

/* The side of the funnel between two corners, multiplied by the depth of the point aimed at. */
static Constraint side_between(Track from, Track to, const TopEdge *edge) {
    double ds = to.s - from.s, dm = to.m - from.m, fixed = dm * from.s - ds * from.m;
    Point a = edge->left, b = edge->right;
    return constraint_from(ds * a.x + fixed * a.y, -ds - dm * a.y, ds * b.x + fixed * b.y, -ds - dm * b.y);
}

static bool can_be_negative(Constraint c, Range eyes, Range shares) {
    double least = INFINITY;
    for (int i = 0; i < 4; i++) {
        double s = i & 1 ? eyes.high : eyes.low, share = i & 2 ? shares.high : shares.low;
        least = min(least, c.fixed[0] + c.fixed[1] * s + (c.per_share[0] + c.per_share[1] * s) * share);
    }
    return least < 0;
}

/* The funnel's sides come first. */
static bool list_constraints(Stabber *stabber, const Trial *trial, const Funnel *funnel, Range eyes, Range shares) {
    const Link *links = trial->space->links.items;
    Point a = trial->edge->left, b = trial->edge->right;
    stabber->constraints.count = 0;
    bool ok = true;
    for (int i = 0, before = funnel->count - 1; ok && i < funnel->count; before = i++)
        ok = PUSH(stabber->constraints, side_between(funnel->corners[before], funnel->corners[i], trial->edge));
    ok = ok && PUSH(stabber->constraints, (Constraint){{-shares.low, 0}, {1, 0}}) &&
         PUSH(stabber->constraints, (Constraint){{-shares.high, 0}, {1, 0}});
    for (int32_t link = trial->sequence; ok && link != NO_LINK; link = links[link].next) {
        const Occluder *one = &trial->space->occluders.items[links[link].occluder];
        Constraint front = constraint_from(in_front(one, a), 0, in_front(one, b), 0);
        Constraint portal = constraint_from(over_top(one, a), per_eye(one, a), over_top(one, b), per_eye(one, b));
        if (can_be_negative(front, eyes, shares) && can_be_negative(portal, eyes, shares))
            ok = PUSH(stabber->constraints, portal) &&
                 (max(in_front(one, a), in_front(one, b)) < 0 || PUSH(stabber->constraints, front));
    }
    return ok;
}

static bool add_event(Stabber *stabber, Range eyes, double s) {
    return !(s > eyes.low && s < eyes.high) || PUSH(stabber->events, (Ranked){s, 0});
}

/* The eyes for which two constraints vanish at the same share. */
static bool add_meetings(Stabber *stabber, Range eyes, const Constraint *p, const Constraint *q) {
    double a = p->fixed[1] * q->per_share[1] - q->fixed[1] * p->per_share[1];
    double b = p->fixed[0] * q->per_share[1] + p->fixed[1] * q->per_share[0] - q->fixed[0] * p->per_share[1] -
               q->fixed[1] * p->per_share[0];
    double c = p->fixed[0] * q->per_share[0] - q->fixed[0] * p->per_share[0];
    /* An event too many does no harm, so a double root that rounding has lost is taken all the same. */
    double sum = -(b + copysign(sqrt(max(b * b - 4 * a * c, 0)), b)) / 2;
    return (a == 0 || add_event(stabber, eyes, sum / a)) && (sum == 0 || add_event(stabber, eyes, c / sum));
}

static bool list_events(Stabber *stabber, const Funnel *funnel, Range eyes) {
    const Constraint *constraints = stabber->constraints.items;
    stabber->events.count = 0;
    bool ok = PUSH(stabber->events, (Ranked){eyes.high, 0});
    for (int i = 0; ok && i < funnel->count; i++)
        ok = add_event(stabber, eyes, funnel->corners[i].s);
    for (size_t i = (size_t)funnel->count; i < stabber->constraints.count; i++)
        for (size_t j = 0; ok && j < i; j++)
            ok = add_meetings(stabber, eyes, &constraints[i], &constraints[j]);
    sort_ranked(stabber->events.items, stabber->events.count);
    return ok;
}

/* The shares at which one eye's tracks in a funnel cross an edge. */
static Range shares_from(const Funnel *funnel, double s, const TopEdge *edge) {
    Range shares = {1, 0};
    for (int i = 0, before = funnel->count - 1; i < funnel->count; before = i++) {
        Track a = funnel->corners[before], b = funnel->corners[i];
        if ((a.s < s) == (b.s < s))
            continue;
        Track track = {s, a.m + (s - a.s) / (b.s - a.s) * (b.m - a.m)};
        Range one = shares_of(&track, 1, edge);
        shares = (Range){min(shares.low, one.low), max(shares.high, one.high)};
    }
    return shares;
}

Stab find_stabbing_line(Stabber *stabber, const Trial *trial, const Funnel *funnel, Range shares, Aim *aim) {
    Range eyes = eyes_of(funnel->corners, funnel->count);
    if (!list_constraints(stabber, trial, funnel, eyes, shares) || !list_events(stabber, funnel, eyes))
        return STAB_OUT_OF_MEMORY;
    double least_share = ON_TRACK / plan_distance(trial->edge->left, trial->edge->right);
    for (size_t i = 0; i < stabber->events.count; i++) {
        double first = i ? stabber->events.items[i - 1].key : eyes.low, last = stabber->events.items[i].key;
        double s = (first + last) / 2;
        if (last - first <= ON_TRACK)
            continue;
        Range seen = shares_from(funnel, s, trial->edge);
        seen = (Range){max(seen.low, shares.low), min(seen.high, shares.high)};
        if (!clip_by_wedges(trial, (Range){s, s}, &seen) || seen.high - seen.low <= least_share)
            continue;
        /* Its ends are clear, but an occluder that the edge passes through may hide its middle. */
        *aim = (Aim){s, (seen.low + seen.high) / 2};
        for (int halving = 0; halving < 40 && !is_clear(trial, *aim); halving++)
            aim->share = (seen.low + aim->share) / 2;
        return STAB_CLEAR;
    }
    return STAB_BLOCKED;
}

void release_stabber(Stabber *stabber) {
    free(stabber->constraints.items);
    free(stabber->events.items);
}

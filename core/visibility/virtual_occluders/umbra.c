/* The lines that the buildings so far let through are kept as beams, each bounded by its active supporting and
 * separating lines. The nearest wall across an active line joins the umbra: it closes its part of the beam, and the
 * active lines move to its ends. The paper keeps one such gap on each side of a seed; this keeps them all. */
#include "umbra.h"

#include "visibility/dual_ray/beams.h"

enum { MAX_OPEN = 96, MAX_STEPS = 20000 };
/* Of a quarter turn. A beam whose active lines meet nothing is left open once it is this narrow. */
static const double NARROW = 1.0 / 16;
/* How far an active line is moved toward its beam's middle, so that it misses the wall that bounds the beam. */
static const double INWARD = 0.03;

void prepare_umbra(Umbra *umbra) {
    for (int spoke = 0; spoke < SPOKE_TABLE; spoke++) {
        Point heading = heading_of(2 * (spoke % SPOKES));
        umbra->headings[0][spoke] = (float)heading.x;
        umbra->headings[1][spoke] = (float)heading.y;
    }
}

Point in_cell_frame(Extent cell, Point p) {
    return (Point){(2 * p.x - cell.low.x - cell.high.x) / (cell.high.x - cell.low.x),
                   (2 * p.y - cell.low.y - cell.high.y) / (cell.high.y - cell.low.y), p.z - cell.high.z};
}

double spoke_of(Point p) {
    double eighths = fabs(p.x) > fabs(p.y) ? (p.x > 0 ? 1 : 5) + p.y / p.x : p.y ? (p.y > 0 ? 3 : 7) - p.x / p.y : 0;
    return eighths < 8 ? eighths * SPOKES / 8 : 0;
}

typedef struct {
    Umbra *umbra;
    float *begins;
    Shaft shaft;
    int32_t hint;
} Growth;

static void reach_spoke(Growth *growth, int spoke, double distance) {
    float *begins = &growth->begins[spoke % SPOKES];
    *begins = (float)max(*begins, distance);
}

static void mark_segment(Growth *growth, Point a, Point b) {
    double inside[2] = {0, 1}, farthest = max(distance_of(a), distance_of(b));
    if (farthest <= 1)
        return;
    clip_shares(a.x, b.x, -1, 1, inside);
    clip_shares(a.y, b.y, -1, 1, inside);
    if (distance_of(a) <= 1 && inside[0] <= inside[1])
        a = between(a, b, inside[1]);
    double area = turn((Point){0}, a, b);
    Point first = area < 0 ? b : a, last = area < 0 ? a : b;
    double from = spoke_of(first), to = spoke_of(last);
    to += to < from - 1 ? SPOKES : 0;
    reach_spoke(growth, (int)from, distance_of(first));
    reach_spoke(growth, (int)from + 1, distance_of(first));
    reach_spoke(growth, (int)to, distance_of(last));
    reach_spoke(growth, (int)to + 1, distance_of(last));
    for (int spoke = (int)from + 1; spoke <= (int)to; spoke++) {
        double across = growth->umbra->headings[0][spoke] * (last.y - first.y) -
                        growth->umbra->headings[1][spoke] * (last.x - first.x);
        reach_spoke(growth, spoke, fabs(area) < farthest * across ? fabs(area) / across : farthest);
    }
}

static Point framed(const Growth *growth, Point p) {
    return in_cell_frame(growth->umbra->cell, (Point){p.x + growth->shaft.origin.x, p.y + growth->shaft.origin.y, 0});
}

/* Marks what a beam sweeps on its way to a wall, or without one to the end of the shaft. */
static void mark_beam(Growth *growth, const Beam *beam, const Hit *hit) {
    const Shaft *shaft = &growth->shaft;
    Point a = {0}, b = {0}, ends[BEAM_CAPACITY];
    if (hit) {
        get_wall(shaft->occluders, hit->edge, 0, &a, &b);
        a = in_cell_frame(growth->umbra->cell, a);
        b = in_cell_frame(growth->umbra->cell, b);
        if (max(distance_of(a), distance_of(b)) <= 1)
            return;
    }
    for (int i = 0; i < beam->count; i++) {
        double x, y;
        locate_line(shaft, &beam->lines[i], &x, &y);
        Point from = framed(growth, between(shaft->corners[0], shaft->corners[1], x));
        Point to = framed(growth, between(shaft->corners[3], shaft->corners[2], y));
        double before = turn(a, b, from), after = turn(a, b, to);
        double share = !hit ? 1 : before == after ? hit->share : before / (before - after);
        ends[i] = between(from, to, min(max(share, 0), 1));
        mark_segment(growth, from, ends[i]);
    }
    for (int i = 0; i < beam->count; i++)
        mark_segment(growth, ends[i], ends[(i + 1) % beam->count]);
}

/* A beam's middle line, then those that end farthest to the right and to the left, and where those two end. */
typedef struct {
    Line lines[3];
    double ends[2];
} Active;

static Active active_lines(const Shaft *shaft, const Beam *beam) {
    Line middle = middle_line(beam);
    Active active = {{middle, middle, middle}, {2, -1}};
    for (int i = 0; i < beam->count; i++) {
        double x, y;
        locate_line(shaft, &beam->lines[i], &x, &y);
        for (int end = 0; end < 2; end++) {
            if (end ? y <= active.ends[end] : y >= active.ends[end])
                continue;
            active.ends[end] = y;
            for (int ray = 0; ray < CORNER_RAYS; ray++)
                active.lines[1 + end].of[ray] = (1 - INWARD) * beam->lines[i].of[ray] + INWARD * middle.of[ray];
        }
    }
    return active;
}

/* Whether other beams have left open all the spokes on which this one ends. */
static bool is_known_open(const Growth *growth, const Active *active) {
    const Point *corners = growth->shaft.corners;
    int from = (int)spoke_of(framed(growth, between(corners[3], corners[2], active->ends[0])));
    int to = (int)spoke_of(framed(growth, between(corners[3], corners[2], active->ends[1])));
    for (int spoke = from; spoke <= to + (to < from ? SPOKES : 0); spoke++)
        if (growth->begins[spoke % SPOKES] < 0.999 * growth->umbra->far)
            return false;
    return true;
}

/* Returns the active line with the nearest hit, or NULL. */
static const Line *find_nearest(const Shaft *shaft, const Active *active, Hit *nearest) {
    const Line *found = NULL;
    for (const Line *line = active->lines; line < active->lines + 3; line++) {
        Probe probe;
        double x, y;
        locate_line(shaft, line, &x, &y);
        start_probe(&probe, shaft, x, y, false);
        /* A wall that is only a little nearer is not worth narrower beams. */
        probe.limit = found ? 0.8 * nearest->share : 1;
        for (Hit hit; next_hit(&probe, shaft, &hit); probe.limit = hit.share) {
            *nearest = hit;
            found = line;
        }
    }
    return found;
}

static int halve_beam(const Shaft *shaft, const Beam *beam, const Active *active, Beam parts[2]) {
    Cut middle = {.count = 1};
    middle.points[0] =
        sides_of(shaft, between(shaft->corners[3], shaft->corners[2], (active->ends[0] + active->ends[1]) / 2));
    return pass_cut(beam, shaft, &middle, parts);
}

/* Writes what is left open of a beam once the next wall has joined the umbra, and returns the number of parts. */
static int advance_beam(Growth *growth, Beam beam, Beam parts[2]) {
    const Shaft *shaft = &growth->shaft;
    Active active = active_lines(shaft, &beam);
    Hit hit;
    const Line *line = find_nearest(shaft, &active, &hit);
    if (!line && active.ends[1] - active.ends[0] > NARROW && !is_known_open(growth, &active))
        return halve_beam(shaft, &beam, &active, parts);
    if (!line) {
        mark_beam(growth, &beam, NULL);
        return 0;
    }
    Cut cut;
    trace_cut(shaft, hit, 1, &cut);
    int count = pass_cut(&beam, shaft, &cut, parts);
    bool is_left = true;
    for (int i = 0; is_left && i < cut.count; i++)
        is_left = clip_beam(&beam, shaft, &cut.points[i], side_of_line(line, &cut.points[i]) > 0 ? 1 : -1, false);
    if (is_left)
        mark_beam(growth, &beam, &hit);
    return count;
}

static void grow_in_shaft(Growth *growth) {
    Beam open[MAX_OPEN];
    int count = 1;
    open[0] = whole_beam();
    for (int step = 0; count--; step++) {
        if (step < MAX_STEPS && count + 2 <= MAX_OPEN)
            count += advance_beam(growth, open[count], open + count);
        else
            mark_beam(growth, &open[count], NULL);
    }
}

void grow_umbra(Umbra *umbra, const Edges *occluders, const Border *segments) {
    Extent horizon = {about_cell(umbra->cell, (Point){-1, -1, 0}, umbra->far),
                      about_cell(umbra->cell, (Point){1, 1, 0}, umbra->far)};
    for (int level = 0; level < umbra->level_count; level++) {
        Growth growth = {.umbra = umbra, .begins = umbra->begins[level], .hint = -1};
        /* What a line reaches, a steeper one reaches too. */
        for (int spoke = 0; spoke < SPOKES; spoke++)
            growth.begins[spoke] = level ? umbra->begins[level - 1][spoke] : 1;
        for (const BorderSegment *segment = segments->list.items; segment < segments->list.items + segments->list.count;
             segment++) {
            horizon.high.z = segment->from.z + umbra->slopes[level] * umbra->far;
            for (int side = 0; side < 4; side++)
                if (make_shaft(&growth.shaft, occluders, *segment, reversed(side_of_box(horizon, side)), &growth.hint))
                    grow_in_shaft(&growth);
        }
        for (int spoke = SPOKES; spoke < SPOKE_TABLE; spoke++)
            growth.begins[spoke] = growth.begins[spoke - SPOKES];
    }
}

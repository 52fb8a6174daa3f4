#include "beams.h"

enum { MAX_OPEN = 64, MAX_CUTS = 4096 };
static const double CLEARANCE = 1e-6;

Beam whole_beam(void) {
    return (Beam){4, {{{1, 0, 0, 0}}, {{0, 1, 0, 0}}, {{0, 0, 0, 1}}, {{0, 0, 1, 0}}}};
}

Line middle_line(const Beam *beam) {
    Line middle = {0};
    for (int i = 0; i < beam->count; i++)
        for (int ray = 0; ray < CORNER_RAYS; ray++)
            middle.of[ray] += beam->lines[i].of[ray] / beam->count;
    return middle;
}

double side_of_line(const Line *line, const Sides *point) {
    return line->of[0] * point->of[0] + line->of[1] * point->of[1] + line->of[2] * point->of[2] +
           line->of[3] * point->of[3];
}

static double crossing(const Shaft *shaft, const Line *line, int right_end, int left_end) {
    Sides ends[2] = {sides_of(shaft, shaft->corners[right_end]), sides_of(shaft, shaft->corners[left_end])};
    double right = max(0, -side_of_line(line, &ends[0])), left = max(0, side_of_line(line, &ends[1]));
    return right + left > 0 ? right / (right + left) : 0.5;
}

void locate_line(const Shaft *shaft, const Line *line, double *x, double *y) {
    *x = crossing(shaft, line, 0, 1);
    *y = crossing(shaft, line, 3, 2);
}

bool clip_beam(Beam *beam, const Shaft *shaft, const Sides *point, double sign, bool is_clear) {
    Sides moved;
    for (int ray = 0; ray < CORNER_RAYS; ray++) {
        Point a = shaft->corners[ray % 2], b = shaft->corners[3 - ray / 2];
        moved.of[ray] = sign * point->of[ray] - is_clear * CLEARANCE * (fabs(b.x - a.x) + fabs(b.y - a.y));
    }
    double sides[BEAM_CAPACITY];
    int kept = 0;
    for (int i = 0; i < beam->count; i++)
        kept += (sides[i] = side_of_line(&beam->lines[i], &moved)) > 0;
    if (!kept || kept == beam->count)
        return kept;
    Line lines[2 * BEAM_CAPACITY];
    int count = 0;
    for (int i = 0; i < beam->count; i++) {
        int next = i + 1 == beam->count ? 0 : i + 1;
        if (sides[i] > 0)
            lines[count++] = beam->lines[i];
        if ((sides[i] > 0) == (sides[next] > 0))
            continue;
        double share = sides[i] / (sides[i] - sides[next]);
        for (int ray = 0; ray < CORNER_RAYS; ray++)
            lines[count].of[ray] = (1 - share) * beam->lines[i].of[ray] + share * beam->lines[next].of[ray];
        count++;
    }
    if (count <= BEAM_CAPACITY) {
        beam->count = count;
        memcpy(beam->lines, lines, (size_t)count * sizeof *lines);
    }
    return true;
}

int pass_cut(const Beam *beam, const Shaft *shaft, const Cut *cut, Beam parts[2]) {
    int count = 0;
    for (int sign = 1; sign >= -1; sign -= 2) {
        bool is_left = !(sign > 0 ? cut->reaches_right : cut->reaches_left);
        if (is_left)
            parts[count] = *beam;
        for (int i = 0; is_left && i < cut->count; i++)
            is_left = clip_beam(&parts[count], shaft, &cut->points[i], sign, true);
        count += is_left;
    }
    return count;
}

static bool find_hit(const Shaft *shaft, double x, double y, Hit *hit) {
    Probe probe;
    start_probe(&probe, shaft, x, y, false);
    if (next_hit(&probe, shaft, hit))
        return true;
    if (!probe.passed_higher)
        return false;
    start_probe(&probe, shaft, x, y, true);
    return next_hit(&probe, shaft, hit);
}

bool covers_exactly(const Shaft *shaft) {
    Beam open[MAX_OPEN];
    int count = 1;
    open[0] = whole_beam();
    for (int cuts = 0; count && count < MAX_OPEN && cuts < MAX_CUTS; cuts++) {
        Beam beam = open[--count];
        Line middle = middle_line(&beam);
        double x, y;
        Hit hit;
        Cut cut;
        locate_line(shaft, &middle, &x, &y);
        if (!find_hit(shaft, x, y, &hit))
            return false;
        trace_cut(shaft, hit, CUT_CAPACITY, &cut);
        count += pass_cut(&beam, shaft, &cut, open + count);
    }
    return !count;
}

/* Where to cut a box of the kd-tree. A region loses the occlusion of the silhouettes inside it, so the best cut lies
 * where large faces end, and just within them. */
#include "partition.h"

enum { BINS = 16 };
/* Metres by which a cut keeps from a face that is parallel to it. */
static const double NUDGE = 0.004;
/* The share of votes that any axis starts with, so that the longest is cut where faces have no preference. */
static const double LENGTH_BIAS = 0.1;

typedef struct {
    double votes, best, position;
} Bin;

static void vote(Bin bins[BINS], double low, double size, double position, double weight) {
    double share = (position - low) / size;
    if (!(share > 0.125 && share < 0.875))
        return;
    Bin *bin = &bins[(int)(share * BINS)];
    bin->votes += weight;
    if (weight > bin->best)
        bin->best = weight, bin->position = position;
}

/* The share of the area that ends at the best place on an axis, which it writes. Without any, that is the middle. */
static double try_axis(const Face *faces, Extent extent, const Fragment *fragments, size_t count, int axis,
                       double *position) {
    Bin bins[BINS] = {0};
    double low = coordinate(extent.low, axis), size = coordinate(extent.high, axis) - low, total = 1e-30;
    for (const Fragment *fragment = fragments; fragment < fragments + count; fragment++) {
        double first = fragment->box.low[axis], last = fragment->box.high[axis];
        total += fragment->area;
        if (last - first < NUDGE) {
            double behind = coordinate(faces[fragment->face].plane.normal, axis) > 0 ? first - NUDGE : last + NUDGE;
            vote(bins, low, size, behind, fragment->area);
        } else {
            vote(bins, low, size, first + NUDGE, fragment->area / 2);
            vote(bins, low, size, last - NUDGE, fragment->area / 2);
        }
    }
    double best = 0;
    *position = low + size / 2;
    for (int i = 0; i < BINS; i++) {
        double share = (i + 0.5) / BINS, score = bins[i].votes / total * 4 * share * (1 - share);
        if (score > best)
            best = score, *position = bins[i].position;
    }
    return best;
}

static bool lies_on_a_face(const Cut *cut, const Fragment *fragments, size_t count, double distance) {
    for (const Fragment *fragment = fragments; fragment < fragments + count; fragment++)
        if (fragment->box.low[~cut->face] > cut->position - distance &&
            fragment->box.high[~cut->face] < cut->position + distance)
            return true;
    return false;
}

Cut choose_cut(const Face *faces, Extent extent, const Fragment *fragments, size_t count) {
    Cut cut = {.face = ~0};
    Point sizes = minus(extent.high, extent.low);
    double best = -1;
    for (int axis = 0; axis < 3; axis++) {
        double position, score = try_axis(faces, extent, fragments, count, axis, &position);
        score = (score + LENGTH_BIAS) * coordinate(sizes, axis);
        if (score > best)
            best = score, cut.face = ~axis, cut.position = (float)position;
    }
    double step = min(NUDGE / 2, coordinate(sizes, ~cut.face) / 128);
    for (int tries = 0; tries < 8 && lies_on_a_face(&cut, fragments, count, step / 2); tries++)
        cut.position = (float)(cut.position + step);
    return cut;
}

bool take_side(const Face *faces, Extent half, const Cut *cut, const Fragment *fragments, size_t count,
               Fragments *side) {
    int axis = ~cut->face;
    double low = coordinate(half.low, axis), high = coordinate(half.high, axis);
    for (const Fragment *fragment = fragments; fragment < fragments + count; fragment++) {
        Fragment part = *fragment;
        if (part.box.high[axis] < low || part.box.low[axis] > high)
            continue;
        if (part.box.low[axis] < cut->position && part.box.high[axis] > cut->position) {
            Polygon polygon;
            set_face_polygon(&polygon, &faces[part.face]);
            clip_to_extent(&polygon, half);
            if (polygon.count < 3)
                continue;
            part.box = box_round(polygon_extent(&polygon), 0);
            part.area = (float)polygon_area(&polygon);
        }
        if (!PUSH(*side, part))
            return false;
    }
    return true;
}

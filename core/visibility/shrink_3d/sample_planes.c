#include "sample_planes.h"

static Point half_size(const SamplePlanes *planes) {
    return scaled(minus(planes->cell.high, planes->cell.low), 0.5);
}

int own_rows(const SamplePlanes *planes) {
    return (int)max(ceil(half_size(planes).z / planes->rise), 1);
}

Rows rows_toward(const SamplePlanes *planes, const Facet *facet) {
    Extent cell = planes->cell, target = facet->extent;
    Point gap = {max(max(target.low.x - cell.high.x, cell.low.x - target.high.x), 0),
                 max(max(target.low.y - cell.high.y, cell.low.y - target.high.y), 0), 0};
    double chord = plan_distance(cell.low, cell.high), slack = planes->bounds_margin + SAMPLE_CLEARANCE;
    double per_metre = chord / (chord + max(length_of(gap) - slack, 0)) / (2 * planes->rise);
    double over = max(target.high.z + slack - cell.high.z, 0),
           under = max(cell.low.z - target.low.z + planes->bounds_margin, 0);
    return (Rows){-(int)ceil(over * per_metre), own_rows(planes) - 1 + (int)ceil(under * per_metre)};
}

int stretch_count(const SamplePlanes *planes, int side) {
    Point half = half_size(planes);
    return (int)max(ceil((side < 2 ? half.y : half.x) / (ROW_EYES * planes->reach) - 1e-6), 1);
}

static Point outward_of(int side) {
    return (Point){(side == 1) - (side == 0), (side == 3) - (side == 2), 0};
}

static double reach_toward(Point half, Point direction) {
    return fabs(direction.x) * half.x + fabs(direction.y) * half.y + fabs(direction.z) * half.z;
}

bool may_look_at(const SamplePlanes *planes, int side, const Facet *facet) {
    Point middle = between(planes->cell.low, planes->cell.high, 0.5), half = half_size(planes), out = outward_of(side);
    Point to_facet = minus(between(facet->extent.low, facet->extent.high, 0.5), middle);
    double beyond = dot(to_facet, out) + reach_toward(minus(facet->extent.high, facet->extent.low), out) / 2;
    return beyond + planes->bounds_margin + SAMPLE_CLEARANCE >= reach_toward(half, out) &&
           dot(facet->front, minus(facet->origin, middle)) <= reach_toward(half, facet->front) + SAMPLE_CLEARANCE;
}

static void set_limit(EyeRow *eyes, int limit, int eye, Point normal, double slack) {
    eyes->limits[limit].normal[0][eye] = (float)normal.x;
    eyes->limits[limit].normal[1][eye] = (float)normal.y;
    eyes->limits[limit].normal[2][eye] = (float)normal.z;
    eyes->limits[limit].slack[eye] = (float)slack;
}

void place_eyes(const SamplePlanes *planes, int side, int stretch, int row, const Facet *facet, EyeRow *eyes) {
    Point half = half_size(planes), out = outward_of(side), along = {fabs(out.y), fabs(out.x), 0};
    double length = 2 * reach_toward(half, along), depth = 2 * reach_toward(half, out);
    double spacing = length / (ROW_EYES * stretch_count(planes, side));
    int rows = own_rows(planes), upward = (row < 0) - (row >= rows);
    /* How far the nearest point that a sample stands for is over the top, or under the bottom. */
    double beyond = 2 * planes->rise * (row < 0 ? -1 - row : row - rows);
    double z = upward ? upward * (half.z + beyond + planes->rise) : half.z - (2 * row + 1) * half.z / rows;
    /* By how much a true line's step may differ from that between a sample and a pixel. */
    double aside = 2 * planes->reach + planes->bounds_margin + SAMPLE_CLEARANCE,
           above = 2 * planes->rise + planes->bounds_margin + SAMPLE_CLEARANCE;
    double front = dot(facet->front, minus(between(planes->cell.low, planes->cell.high, 0.5), facet->origin));
    Point offset = minus(between(planes->cell.low, planes->cell.high, 0.5), planes->origin);
    eyes->limit_count = upward ? 5 : 2;
    for (int eye = 0; eye < ROW_EYES; eye++) {
        double from_start = (ROW_EYES * stretch + eye + 0.5) * spacing;
        Point at = moved(scaled(out, depth / 2), along, from_start - length / 2);
        at.z = z;
        eyes->at[0][eye] = (float)(at.x + offset.x);
        eyes->at[1][eye] = (float)(at.y + offset.y);
        eyes->at[2][eye] = (float)(at.z + offset.z);
        set_limit(eyes, 0, eye, out, aside);
        set_limit(eyes, 1, eye, (Point){0},
                  front + dot(facet->front, at) + planes->reach + planes->rise + SAMPLE_CLEARANCE);
        /* Followed back, a line must reach the cell's top or bottom before it passes any of the other three sides. */
        const Point inward[3] = {out, along, scaled(along, -1)};
        const double room[3] = {depth, from_start + spacing / 2, length - from_start + spacing / 2};
        for (int i = 0; upward && i < 3; i++)
            set_limit(eyes, 2 + i, eye, moved((Point){0, 0, upward * room[i]}, inward[i], -beyond),
                      room[i] * above + beyond * aside);
    }
}

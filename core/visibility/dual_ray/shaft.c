#include "shaft.h"

#include "native/simd.h"

/* Metres. Border segments that are nearer to edge on show nothing that an eye a millimetre aside does not see, and the
 * occluders are shrunk by more than that. */
static const double EDGE_ON = 1e-4;

enum { SOURCE, LEFT, TARGET, RIGHT };

static Point relative(const Shaft *shaft, Point p) {
    return (Point){p.x - shaft->origin.x, p.y - shaft->origin.y, p.z};
}

static bool keep_in_front(BorderSegment *segment, BorderSegment other) {
    double first = -turn(other.from, other.to, segment->from), second = -turn(other.from, other.to, segment->to);
    if (max(first, second) <= EDGE_ON * plan_distance(other.from, other.to))
        return false;
    if (first < 0 || second < 0)
        *(first < 0 ? &segment->from : &segment->to) = between(segment->from, segment->to, first / (first - second));
    return true;
}

/* How far inside one of the four sides a point is, times the side's length. */
static double within(const Shaft *shaft, int side, Point p) {
    return -turn(shaft->corners[side], shaft->corners[(side + 1) % 4], p);
}

bool make_shaft(Shaft *shaft, const Edges *occluders, BorderSegment source, BorderSegment target, int32_t *hint) {
    shaft->hint = hint;
    shaft->occluders = occluders;
    shaft->origin = source.from;
    const BorderSegment near = {relative(shaft, source.from), relative(shaft, source.to)};
    const BorderSegment far = {relative(shaft, target.from), relative(shaft, target.to)};
    source = near;
    target = far;
    if (!keep_in_front(&source, far) || !keep_in_front(&target, near))
        return false;
    target.from.z = target.to.z = max(target.from.z, source.from.z);
    memcpy(shaft->corners, (Point[]){source.from, source.to, target.from, target.to}, sizeof shaft->corners);
    shaft->nearest = max(0, min(within(shaft, SOURCE, target.from), within(shaft, SOURCE, target.to)));
    shaft->farthest = max(within(shaft, TARGET, source.from), within(shaft, TARGET, source.to));
    return true;
}

Sides sides_of(const Shaft *shaft, Point point) {
    const Point *c = shaft->corners;
    return (Sides){
        {turn(c[0], c[3], point), turn(c[1], c[3], point), turn(c[0], c[2], point), turn(c[1], c[2], point)}};
}

/* By how much, in no fixed unit, each of the ceiling's two planes is above a point. */
static void clearances(const Shaft *shaft, Point p, double above[2]) {
    double low = shaft->corners[SOURCE].z, high = shaft->corners[TARGET].z;
    above[0] = (high - low) * within(shaft, SOURCE, p) - (p.z - low) * shaft->nearest;
    above[1] = (high - p.z) * shaft->farthest - (high - low) * within(shaft, TARGET, p);
}

static bool is_above_ceiling(const Shaft *shaft, Point p) {
    double above[2];
    clearances(shaft, p, above);
    return p.z > shaft->corners[SOURCE].z && (above[0] < 0 || above[1] < 0);
}

void start_probe(Probe *probe, const Shaft *shaft, double x, double y, bool wants_higher) {
    const Point *c = shaft->corners, bvh = shaft->occluders->bvh.origin;
    Point from = probe->from = between(c[0], c[1], x), to = probe->to = between(c[3], c[2], y);
    probe->start[0] = (float)(from.x + shaft->origin.x - bvh.x);
    probe->start[1] = (float)(from.y + shaft->origin.y - bvh.y);
    probe->per_metre[0] = fabs(to.x - from.x) < 1e-9 ? 1e9f : (float)(1 / (to.x - from.x));
    probe->per_metre[1] = fabs(to.y - from.y) < 1e-9 ? 1e9f : (float)(1 / (to.y - from.y));
    probe->height = (float)(from.z - bvh.z);
    probe->rise = (float)(to.z - from.z);
    probe->wants_higher = wants_higher;
    probe->passed_higher = false;
    probe->limit = 1;
    probe->hinted = *shaft->hint;
    probe->count = 1 + (probe->hinted >= 0);
    probe->pending[0].child = 0;
    probe->pending[1].child = ~probe->hinted;
    probe->pending[0].share = probe->pending[1].share = -1;
}

/* Stacks the children that the ray meets, the nearest on top. */
static void open_node(Probe *probe, const Node *node) {
    int first = probe->count;
    for (int lane = 0; lane < node->count; lane += VECTOR_SIZE) {
        Vector enters = vector_splat(0), leaves = vector_splat((float)probe->limit);
        for (int axis = 0; axis < 2; axis++) {
            Vector low = (vector_at(node->low[axis] + lane) - probe->start[axis]) * probe->per_metre[axis];
            Vector high = (vector_at(node->high[axis] + lane) - probe->start[axis]) * probe->per_metre[axis];
            enters = vector_max(enters, vector_min(low, high));
            leaves = vector_min(leaves, vector_max(low, high));
        }
        Flags is_met = (enters <= leaves) & (vector_at(node->top + lane) >= enters * probe->rise + probe->height);
        for (int bits = vector_bits(is_met); bits && lane + __builtin_ctz(bits) < node->count; bits &= bits - 1) {
            int i = __builtin_ctz(bits), place = probe->count++;
            for (; place > first && probe->pending[place - 1].share < enters[i]; place--)
                probe->pending[place] = probe->pending[place - 1];
            probe->pending[place].child = node->children[lane + i];
            probe->pending[place].share = enters[i];
        }
    }
}

static bool meet_edge(Probe *probe, const Shaft *shaft, int32_t edge, Hit *hit) {
    const PvsRing *ring = ring_of(shaft->occluders, edge);
    Point a, b;
    get_wall(shaft->occluders, edge, ring->top, &a, &b);
    a = relative(shaft, a);
    b = relative(shaft, b);
    double first = turn(probe->from, probe->to, a), second = turn(probe->from, probe->to, b);
    double before = turn(a, b, probe->from), after = turn(a, b, probe->to);
    if ((first > 0) == (second > 0) || (before > 0) == (after > 0))
        return false;
    *hit = (Hit){edge, before / (before - after), between(a, b, first / (first - second))};
    if (hit->share >= probe->limit || !is_above_ceiling(shaft, hit->at))
        return false;
    bool is_higher = isfinite(ring->step) && is_above_ceiling(shaft, (Point){hit->at.x, hit->at.y, ring->step});
    probe->passed_higher |= is_higher;
    return is_higher == probe->wants_higher;
}

bool next_hit(Probe *probe, const Shaft *shaft, Hit *hit) {
    while (probe->count) {
        int32_t child = probe->pending[--probe->count].child;
        float share = probe->pending[probe->count].share;
        if (share > probe->limit)
            continue;
        if (child >= 0) {
            open_node(probe, &shaft->occluders->bvh.nodes.items[child]);
        } else if ((share < 0 || ~child != probe->hinted) && meet_edge(probe, shaft, ~child, hit)) {
            *shaft->hint = ~child;
            return true;
        }
    }
    return false;
}

/* Two sides of a shaft can lie in one line, so the line that is crossed does not tell the side. */
static int side_at(const Shaft *shaft, int line, Point p) {
    Point a = shaft->corners[line], b = shaft->corners[(line + 1) % 4];
    if ((p.x - a.x) * (b.x - a.x) + (p.y - a.y) * (b.y - a.y) < 0)
        return (line + 3) % 4;
    return (p.x - b.x) * (b.x - a.x) + (p.y - b.y) * (b.y - a.y) > 0 ? (line + 1) % 4 : line;
}

/* Adds the way from one point toward the next. False if it leaves the shaft, or dips under the ceiling, on that way. */
static bool extend_cut(const Shaft *shaft, Point from, Point to, Cut *cut) {
    double share = 1, here[2], there[2], under[2] = {0, 1};
    int line = -1;
    for (int side = 0; side < 4; side++) {
        double after = within(shaft, side, to);
        if (after >= 0)
            continue;
        double before = max(0, within(shaft, side, from));
        if (before / (before - after) <= share) {
            share = before / (before - after);
            line = side;
        }
    }
    clearances(shaft, from, here);
    clearances(shaft, to, there);
    for (int plane = 0; plane < 2; plane++)
        clip_shares(here[plane], there[plane], 0, INFINITY, under);
    bool dips = under[0] <= under[1] && under[0] <= share;
    Point end = dips ? between(from, to, under[0]) : line >= 0 ? between(from, to, share) : to;
    int side = dips || line < 0 ? -1 : side_at(shaft, line, end);
    cut->reaches_left |= side == LEFT;
    cut->reaches_right |= side == RIGHT;
    /* Some rays run along the source if the target begins in its line. They have a point of it on neither side. */
    bool is_undecided =
        side == SOURCE && shaft->nearest <= EDGE_ON * plan_distance(shaft->corners[0], shaft->corners[1]);
    if (side != LEFT && side != RIGHT && !is_undecided)
        cut->points[cut->count++] = sides_of(shaft, end);
    return !dips && line < 0;
}

void trace_cut(const Shaft *shaft, Hit hit, int edges, Cut *cut) {
    const PvsRing *ring = ring_of(shaft->occluders, hit.edge);
    const double *points = shaft->occluders->outlines.points + 2 * (int64_t)ring->first;
    cut->count = 0;
    cut->reaches_left = cut->reaches_right = false;
    edges = edges < CUT_CAPACITY / 2 ? edges : CUT_CAPACITY / 2;
    for (int step = 1, left = ring->count; step >= -1; step -= 2) {
        Point from = hit.at;
        int32_t index = hit.edge - ring->first + (step < 0);
        for (int i = 0; i < edges && left > 0; i++, left--) {
            index = (index + step + ring->count) % ring->count;
            Point to = relative(shaft, (Point){points[2 * index], points[2 * index + 1], ring->top});
            if (!extend_cut(shaft, from, to, cut))
                break;
            from = to;
        }
    }
}

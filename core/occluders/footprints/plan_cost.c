/* How crowded each line of a block's plan is. Lines that cross or nearly touch make the cost of the plan quadratic. */
#include "geometry/bvh8.h"
#include "native/pvs.h"

/* The search round a line ends at this count, which keeps it linear. So many lines that are merely near count as one.
 */
enum { MOST = 256, BYSTANDERS = 32 };

typedef struct {
    Point from, to;
} Line;

static Line line_at(const double *ends, int64_t index) {
    const double *own = ends + 4 * index;
    return (Line){{own[0], own[1], 0}, {own[2], own[3], 0}};
}

static double squared(Point a, Point b) {
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

/* Whether the plan would get a bridge from the point to the line. */
static bool is_beside(Point point, Line line, double tolerance) {
    Point a = line.from, b = line.to;
    double share = ((point.x - a.x) * (b.x - a.x) + (point.y - a.y) * (b.y - a.y)) / squared(a, b);
    double gap = squared(point, between(a, b, min(max(share, 0), 1)));
    return gap > 1e-18 && gap <= tolerance * tolerance;
}

static bool interfere(Line a, Line b, double tolerance) {
    return (turn(a.from, a.to, b.from) * turn(a.from, a.to, b.to) < 0 &&
            turn(b.from, b.to, a.from) * turn(b.from, b.to, a.to) < 0) ||
           is_beside(a.from, b, tolerance) || is_beside(a.to, b, tolerance);
}

static Box box_of(Line line, Point origin, double margin) {
    Point from = {line.from.x - origin.x, line.from.y - origin.y, 0};
    Point to = {line.to.x - origin.x, line.to.y - origin.y, 0};
    return box_round(including(including(NO_EXTENT, from), to), margin);
}

/* Each pair counts for its shorter line, so that a house does not pay for the tree beside it. */
static int32_t count_round(const BvhNode *nodes, int32_t root, const double *ends, int32_t index, double tolerance) {
    Line line = line_at(ends, index);
    Box box = box_of(line, line_at(ends, 0).from, tolerance);
    int32_t pending[BVH_STACK] = {root}, waiting = 1, cost = 0;
    while (waiting && cost < MOST * BYSTANDERS) {
        const BvhNode *node = &nodes[pending[--waiting]];
        for (int i = 0; i < BVH_WIDTH; i++) {
            if (!node->flags[i] || node->low[0][i] > box.high[0] || node->high[0][i] < box.low[0] ||
                node->low[1][i] > box.high[1] || node->high[1][i] < box.low[1])
                continue;
            if (node->children[i] >= 0) {
                pending[waiting++] = node->children[i];
                continue;
            }
            Line other = line_at(ends, ~node->children[i]);
            if (squared(other.from, other.to) >= squared(line.from, line.to))
                cost += interfere(line, other, tolerance) ? BYSTANDERS : 1;
        }
    }
    return cost / BYSTANDERS;
}

int32_t pvs_count_crowding(const double *ends, int32_t count, double tolerance, int32_t *crowding) {
    BvhNodes nodes = {0};
    BvhItem *items = malloc(((size_t)count + 1) * sizeof *items);
    for (int32_t i = 0; items && i < count; i++)
        items[i] = (BvhItem){box_of(line_at(ends, i), line_at(ends, 0).from, 0), i, 1};
    int32_t root = items ? build_bvh(&nodes, items, (size_t)count) : -1;
    for (int32_t i = 0; root >= 0 && i < count; i++)
        crowding[i] = count_round(nodes.items, root, ends, i, tolerance);
    free(items);
    free(nodes.items);
    return root >= 0 ? 0 : PVS_OUT_OF_MEMORY;
}

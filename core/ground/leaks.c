/* Which objects a line could reach by passing under the ground, where nothing can be trusted to stop it. */
#include "geometry/bvh16.h"
#include "native/pvs.h"

/* A line from an eye through an opening is at eye + t * (opening - eye), with t >= 1 beyond the opening. Narrows the
 * range of t to where the highest that a coordinate can be, from + t * (through - from), is at least `least`. */
static void narrow(double from, double through, double least, double range[2]) {
    double rate = through - from, need = least - from;
    if (rate > 0)
        range[0] = max(range[0], need / rate);
    else if (rate < 0)
        range[1] = min(range[1], need / rate);
    else if (need > 0)
        range[1] = -INFINITY;
}

static bool can_reach(const double *eyes, const double *opening, Extent object) {
    double range[2] = {1, INFINITY};
    narrow(eyes[2], opening[5], object.low.z, range);
    narrow(eyes[0], opening[3], object.low.x, range);
    narrow(eyes[1], opening[4], object.low.y, range);
    narrow(-eyes[3], -opening[0], -object.high.x, range);
    narrow(-eyes[4], -opening[1], -object.high.y, range);
    return range[0] <= range[1];
}

/* The tree knows only tops, so it holds the objects upside down. */
static void mark_reached(const Bvh16 *bvh, const double *eyes, const double *opening, uint8_t *reached) {
    int32_t pending[MAX_PENDING] = {0}, count = 1;
    Point origin = bvh->origin;
    while (count) {
        const Node *node = &bvh->nodes.items[pending[--count]];
        for (int i = 0; i < node->count; i++) {
            Extent box = {{origin.x + node->low[0][i], origin.y + node->low[1][i], -(origin.z + node->top[i])},
                          {origin.x + node->high[0][i], origin.y + node->high[1][i], INFINITY}};
            if (!can_reach(eyes, opening, box))
                continue;
            if (node->children[i] >= 0)
                pending[count++] = node->children[i];
            else
                reached[~node->children[i]] = 1;
        }
    }
}

int32_t pvs_look_through_openings(const double *eyes, int32_t eye_count, const double *openings, int32_t opening_count,
                                  const double *objects, int32_t object_count, uint8_t *reached) {
    Bvh16 bvh = {0};
    Leaf *leaves = malloc(((size_t)object_count + 1) * sizeof *leaves);
    for (int32_t i = 0; leaves && i < object_count; i++) {
        const double *box = objects + 6 * (int64_t)i;
        leaves[i] = (Leaf){.extent = {{box[0], box[1], 0}, {box[3], box[4], -box[2]}}, .item = i};
    }
    bool ok = leaves && build_bvh16(&bvh, leaves, object_count);
    for (int64_t eye = 0; ok && eye < eye_count; eye++)
        for (int64_t opening = 0; opening < opening_count; opening++)
            mark_reached(&bvh, eyes + 6 * eye, openings + 6 * opening, reached + eye * object_count);
    free(leaves);
    free(bvh.nodes.items);
    return ok ? 0 : PVS_OUT_OF_MEMORY;
}

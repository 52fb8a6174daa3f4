/* Finds patterns of narrow gaps, such as bars, wire mesh, louvres and perforated sheets.
 *
 * The faces round a probe are cut by a plane across its triangle, and the cut is looked through from several
 * directions. What has a narrow gap on either side, and is not nine times as wide as they are, is a bar. Nothing is
 * rasterised, so no pattern is too fine. */
#include "geometry/bvh8.h"
#include "geometry/vec3.h"
#include "native/pvs.h"

/* In gap tolerances. A cut may cross a gap at a slant, and so widen it. */
static const double WIDEST_GAP = 1.5, HALF_WIDTH = 20, HALF_DEPTH = 6;
static const double MAX_SOLID = 9;   /* times the gap */
static const double MIN_GAP = 25e-5; /* metres: a narrower one may come from welding */

enum { MIN_BARS = 3 }; /* in a row: doubled walls, seen edge on, are no pattern */

/* Cosines and sines, from the triangle's normal round to its back. */
static const double VIEWS[][2] = {{1, 0}, {0.8, 0.6}, {0.6, 0.8}, {0, 1}, {-0.6, 0.8}, {-0.8, 0.6}};

/* In the plane of the cut. */
typedef struct {
    double ends[2][2];
    int32_t triangle;
} Chord;

typedef struct {
    const Triangle *triangles;
    double tolerance;
    uint8_t *is_grille;
    Indices near;
    LIST(Chord) chords;
    LIST(Ranked) lefts; /* of the chords as one view has them */
    LIST(double) rights;
} Scan;

static bool cut(Scan *scan, Point probe, Point along, Point across, Point normal) {
    scan->chords.count = 0;
    for (size_t i = 0; i < scan->near.count; i++) {
        Chord chord = {.triangle = scan->near.items[i]};
        const Point *corners = scan->triangles[chord.triangle].corners;
        int found = 0;
        for (int k = 0; k < 3; k++) {
            Point a = minus(corners[k], probe), b = minus(corners[(k + 1) % 3], probe);
            double from = dot(a, along), to = dot(b, along);
            if ((from > 0) == (to > 0))
                continue;
            Point crossing = between(a, b, from / (from - to));
            chord.ends[found][0] = dot(crossing, across);
            chord.ends[found++][1] = dot(crossing, normal);
        }
        if (found && !PUSH(scan->chords, chord))
            return false;
    }
    return RESERVE(scan->lefts, scan->chords.count) && RESERVE(scan->rights, scan->chords.count);
}

static void project(Scan *scan, const double view[2]) {
    double width = HALF_WIDTH * scan->tolerance, depth = HALF_DEPTH * scan->tolerance;
    scan->lefts.count = 0;
    for (size_t i = 0; i < scan->chords.count; i++) {
        double side[2], ahead[2], shares[2] = {0, 1};
        for (int end = 0; end < 2; end++) {
            const double *point = scan->chords.items[i].ends[end];
            side[end] = point[0] * view[0] - point[1] * view[1];
            ahead[end] = point[0] * view[1] + point[1] * view[0];
        }
        clip_shares(side[0], side[1], -width, width, shares);
        clip_shares(ahead[0], ahead[1], -depth, depth, shares);
        if (shares[0] > shares[1])
            continue;
        double first = side[0] + shares[0] * (side[1] - side[0]), last = side[0] + shares[1] * (side[1] - side[0]);
        scan->lefts.items[scan->lefts.count++] = (Ranked){min(first, last), (int32_t)i};
        scan->rights.items[i] = max(first, last);
    }
    sort_ranked(scan->lefts.items, scan->lefts.count);
}

static void mark_bars(Scan *scan) {
    const Ranked *lefts = scan->lefts.items;
    double widest = WIDEST_GAP * scan->tolerance, before = INFINITY;
    size_t unmarked = 0, bars = 0;
    for (size_t first = 0, stop = 0; first < scan->lefts.count; first = stop) {
        double right = lefts[first].key;
        for (; stop < scan->lefts.count && lefts[stop].key <= right + MIN_GAP; stop++)
            right = max(right, scan->rights.items[lefts[stop].index]);
        double after = stop < scan->lefts.count ? lefts[stop].key - right : INFINITY;
        bool is_bar = max(before, after) <= widest && right - lefts[first].key < MAX_SOLID * (before + after) / 2;
        bars = is_bar ? bars + 1 : 0;
        unmarked = is_bar ? unmarked : stop;
        for (; bars >= MIN_BARS && unmarked < stop; unmarked++)
            scan->is_grille[scan->chords.items[lefts[unmarked].index].triangle] = 1;
        before = after;
    }
}

static Point longest_edge(const Triangle *triangle) {
    Point longest = {0};
    for (int k = 0; k < 3; k++) {
        Point edge = minus(triangle->corners[(k + 1) % 3], triangle->corners[k]);
        longest = dot(edge, edge) > dot(longest, longest) ? edge : longest;
    }
    return longest;
}

static bool scan_round(Scan *scan, const BvhNode *nodes, int32_t root, const Triangle *own, Point probe) {
    Point along = unit(longest_edge(own)), normal = unit(normal_of(own)), across = cross(along, normal);
    double radius = scan->tolerance * sqrt(HALF_WIDTH * HALF_WIDTH + HALF_DEPTH * HALF_DEPTH);
    Point half = {radius * sqrt(max(1 - along.x * along.x, 0)), radius * sqrt(max(1 - along.y * along.y, 0)),
                  radius * sqrt(max(1 - along.z * along.z, 0))};
    Box disc = box_round((Extent){minus(probe, half), moved(probe, half, 1)}, 0);
    if (!find_in_bvh(nodes, root, disc, 1, &scan->near) || !cut(scan, probe, along, across, normal))
        return false;
    for (size_t view = 0; view < sizeof VIEWS / sizeof *VIEWS; view++) {
        project(scan, VIEWS[view]);
        mark_bars(scan);
    }
    return true;
}

int32_t pvs_find_grilles(const double *corners, int32_t count, const int32_t *probed, const double *probes,
                         int32_t probe_count, double tolerance, uint8_t *is_grille) {
    Scan scan = {.triangles = (const Triangle *)corners, .tolerance = tolerance, .is_grille = is_grille};
    BvhNodes nodes = {0};
    BvhItem *items = malloc(((size_t)count + 1) * sizeof *items);
    for (int32_t i = 0; items && i < count; i++)
        items[i] = (BvhItem){box_round(extent_round(scan.triangles[i].corners, 3), 0), i, 1};
    int32_t root = items ? build_bvh(&nodes, items, (size_t)count) : -1;
    bool ok = root >= 0;
    for (int32_t i = 0; ok && i < probe_count; i++)
        ok = scan_round(&scan, nodes.items, root, &scan.triangles[probed[i]], ((const Point *)probes)[i]);
    void *lists[] = {items, nodes.items, scan.near.items, scan.chords.items, scan.lefts.items, scan.rights.items};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
        free(lists[i]);
    return ok ? 0 : PVS_OUT_OF_MEMORY;
}

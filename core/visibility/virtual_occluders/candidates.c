#include "candidates.h"

#include "native/simd.h"

/* Seeds are looked for so many metres round the cell. */
static const double SEED_REACH = 80;

int32_t code_below(double value, int32_t steps, int32_t codes) {
    int32_t octave = 0;
    for (; value >= 2 && (octave + 1) * steps < codes; value /= 2)
        octave++;
    return octave * steps + floor_within((value - 1) * steps, 0, steps - 1);
}

static Point end_of(const PvsOccluder *occluder, int end) {
    Point heading = heading_of(occluder->bearings[end]);
    double distance = grown(occluder->distances[end], 16);
    return (Point){heading.x * distance, heading.y * distance, 0};
}

/* What an occluder hides from the whole cell: where x * [0] + y * [1] + [2] is above 0 for its own line and for its
 * two supporting lines, and above z for the last. */
typedef struct {
    float planes[4][3];
} OccludedVolume;

static void set_left_of(float plane[3], Point a, Point b) {
    memcpy(plane, (float[]){(float)(a.y - b.y), (float)(b.x - a.x), (float)turn(a, b, (Point){0})}, 3 * sizeof *plane);
}

static bool occluded_volume_of(const Targets *targets, const PvsOccluder *occluder, OccludedVolume *occluded_volume) {
    Point a = end_of(occluder, 0), b = end_of(occluder, 1), supports[2];
    double deepest = 0, top = grown(occluder->height, 64) - 1;
    for (int i = 0; i < 4; i++) {
        Point eye = {i % 2 ? targets->eyes[0] : -targets->eyes[0], i / 2 ? targets->eyes[1] : -targets->eyes[1], 0};
        if (turn(a, b, eye) <= 1e-3 * plan_distance(a, b))
            return false;
        deepest = max(deepest, turn(a, b, eye));
        supports[0] = !i || turn(supports[0], a, eye) < 0 ? eye : supports[0];
        supports[1] = !i || turn(supports[1], b, eye) > 0 ? eye : supports[1];
    }
    set_left_of(occluded_volume->planes[0], b, a);
    set_left_of(occluded_volume->planes[1], supports[0], a);
    set_left_of(occluded_volume->planes[2], b, supports[1]);
    for (int i = 0; i < 3; i++)
        occluded_volume->planes[3][i] = (float)(top * (occluded_volume->planes[0][i] / deepest + (i == 2)));
    return top > 0;
}

static Flags in_occluded_volume(const OccludedVolume *occluded_volume, const Targets *targets, int first) {
    Vector x = vector_at(targets->of[0] + first), y = vector_at(targets->of[1] + first), above[4];
    for (int i = 0; i < 4; i++)
        above[i] =
            x * occluded_volume->planes[i][0] + y * occluded_volume->planes[i][1] + occluded_volume->planes[i][2];
    return (above[0] > 0) & (above[1] > 0) & (above[2] > 0) & (above[3] > vector_at(targets->of[2] + first)) &
           ((Flags){0, 1, 2, 3} + first < targets->count);
}

int32_t count_hidden(const Targets *targets, const PvsOccluder *occluder) {
    OccludedVolume occluded_volume;
    Flags counts = {0};
    if (!occluded_volume_of(targets, occluder, &occluded_volume))
        return 0;
    for (int i = 0; i < targets->count; i += VECTOR_SIZE)
        counts -= in_occluded_volume(&occluded_volume, targets, i);
    return counts[0] + counts[1] + counts[2] + counts[3];
}

void remove_hidden(Targets *targets, const PvsOccluder *occluder) {
    OccludedVolume occluded_volume;
    int kept = 0;
    if (!occluded_volume_of(targets, occluder, &occluded_volume))
        return;
    for (int i = 0; i < targets->count; i += VECTOR_SIZE) {
        Flags is_hidden = in_occluded_volume(&occluded_volume, targets, i);
        for (int lane = 0; lane < VECTOR_SIZE && i + lane < targets->count; kept += !is_hidden[lane++])
            for (int axis = 0; axis < 3; axis++)
                targets->of[axis][kept] = targets->of[axis][i + lane];
    }
    targets->count = kept;
}

/* Raises an occluder as far as the umbra holds it, and counts what it then hides. */
static Candidate fitted(const Umbra *umbra, const Targets *targets, PvsOccluder occluder) {
    Point a = end_of(&occluder, 0), b = end_of(&occluder, 1);
    int first = occluder.bearings[0] / 2, last = first + (occluder.bearings[1] / 2 - first + SPOKES) % SPOKES;
    double area = turn((Point){0}, a, b);
    if (area <= 0 || max(distance_of(a), distance_of(b)) > 0.99 * umbra->far)
        return (Candidate){occluder, 0};
    Vector top = vector_splat(INFINITY);
    for (int spoke = first; spoke <= last; spoke += VECTOR_SIZE) {
        Vector across = vector_at(umbra->headings[0] + spoke) * (float)(b.y - a.y) -
                        vector_at(umbra->headings[1] + spoke) * (float)(b.x - a.x);
        Vector distance = (float)area / vector_max(across, vector_splat(1e-9f)), slope = vector_splat(0);
        for (int level = 0; level < umbra->level_count; level++)
            slope = vector_select(vector_at(umbra->begins[level] + spoke) < distance,
                                  vector_splat(umbra->slopes[level]), slope);
        top = vector_select((Flags){0, 1, 2, 3} + spoke <= last, vector_min(top, slope * (distance - 1)), top);
    }
    occluder.height = code_below(1 + min_in_vector(top), 64, HEIGHTS);
    return (Candidate){occluder, count_hidden(targets, &occluder)};
}

bool find_seeds(const Umbra *umbra, const Edges *occluders, Items *found, Seed seeds[SEEDS]) {
    Extent cell = umbra->cell;
    Point middle = between(cell.low, cell.high, 0.5);
    /* Without a wall, a sector is seeded at the cell's border. */
    for (int i = 0; i < SEEDS; i++)
        seeds[i] = (Seed){0, {heading_of((i + 1) * BEARINGS / SEEDS % BEARINGS), heading_of(i * BEARINGS / SEEDS)}};
    if (!find_in_bvh16(&occluders->bvh, (double[]){cell.low.x - SEED_REACH, cell.low.y - SEED_REACH},
                       (double[]){cell.high.x + SEED_REACH, cell.high.y + SEED_REACH}, found))
        return false;
    for (size_t i = 0; i < found->count; i++) {
        Point a, b;
        get_wall(occluders, found->items[i], ring_of(occluders, found->items[i])->top, &a, &b);
        Point centre = in_cell_frame(cell, between(a, b, 0.5));
        double distance = plan_distance(middle, between(a, b, 0.5)) + plan_distance(a, b) / 2;
        if (distance_of(centre) <= 1 || centre.z <= 0)
            continue;
        double solid_angle = -turn(a, b, middle) * centre.z / (distance * distance * distance);
        Seed *seed = &seeds[(int)spoke_of(centre) * SEEDS / SPOKES];
        if (solid_angle > seed->solid_angle)
            *seed = (Seed){solid_angle, {in_cell_frame(cell, a), in_cell_frame(cell, b)}};
    }
    return true;
}

/* The line on which `normal` . p is 1, and how far along a spoke it lies. */
static double distance_to(const Umbra *umbra, Point normal, int spoke) {
    return 1 / max(normal.x * umbra->headings[0][spoke] + normal.y * umbra->headings[1][spoke], 1e-12);
}

/* Extends an occluder on that line from a spoke to both sides, as far as the umbra of one level reaches. */
static bool extend_along(const Umbra *umbra, int level, Point normal, int start, PvsOccluder *occluder) {
    start += start < SPOKES / 2 ? SPOKES : 0;
    for (int end = 0; end < 2; end++) {
        int spoke = start, step = end ? 1 : -1;
        for (double distance; abs(spoke - start) < SPOKES / 2 - 1; spoke += step)
            if ((distance = distance_to(umbra, normal, spoke)) <= umbra->begins[level][spoke] ||
                distance > 0.9 * umbra->far)
                break;
        if (spoke == start)
            return false;
        occluder->bearings[end] = 2 * ((spoke - step) % SPOKES);
        occluder->distances[end] = code_below(distance_to(umbra, normal, spoke - step) * 1.0625, 16, DISTANCES);
    }
    return true;
}

/* Occluders stand behind the seed, along it or square to the cell, and then each twice as far as the last. */
bool add_candidates(const Umbra *umbra, const Seed *seed, const Targets *targets, Candidates *candidates) {
    Point a = seed->ends[0], b = seed->ends[1], centre = between(a, b, 0.5);
    const Point normals[2] = {{a.y - b.y, b.x - a.x, 0}, centre};
    for (const Point *normal = normals; normal < normals + 2; normal++) {
        double depth = normal->x * centre.x + normal->y * centre.y;
        for (double back = 1.15; depth > 0 && back * distance_of(centre) < umbra->far; back *= 2) {
            Point line = {normal->x / (depth * back), normal->y / (depth * back), 0};
            PvsOccluder occluder = {0}, earlier = {0};
            for (int level = 0; level < umbra->level_count; level++, earlier = occluder) {
                if (!extend_along(umbra, level, line, (int)spoke_of(centre), &occluder))
                    break;
                if (!memcmp(&occluder, &earlier, sizeof occluder))
                    continue;
                Candidate candidate = fitted(umbra, targets, occluder);
                if (candidate.gain && !PUSH(*candidates, candidate))
                    return false;
            }
        }
    }
    return true;
}

void improve_candidate(const Umbra *umbra, const Targets *targets, Candidate *candidate) {
    /* In bearing and distance for one end, and in distance for the other. */
    static const int MOVES[][3] = {{1, 0, 0}, {0, 1, 0}, {1, 1, 0}, {1, -1, 0}, {0, 1, 1}, {1, 1, 1}, {0, 1, -1}};
    enum { MOVE_COUNT = sizeof MOVES / sizeof *MOVES, MAX_TRIES = 200 };
    for (int stride = 16; stride; stride /= 2) {
        for (int move = 0, failures = 0; failures < 4 * MOVE_COUNT && move < MAX_TRIES; move++) {
            const int *by = MOVES[move / 4 % MOVE_COUNT];
            int end = move % 2, step = move / 2 % 2 ? stride : -stride;
            PvsOccluder moved = candidate->occluder;
            moved.bearings[end] = (moved.bearings[end] + 2 * by[0] * step + BEARINGS) % BEARINGS;
            moved.distances[end] = floor_within(moved.distances[end] + by[1] * step, 0, DISTANCES - 1);
            moved.distances[!end] = floor_within(moved.distances[!end] + by[2] * step, 0, DISTANCES - 1);
            Candidate tried = fitted(umbra, targets, moved);
            failures = tried.gain > candidate->gain ? 0 : failures + 1;
            *candidate = failures ? *candidate : tried;
        }
    }
}

/* Tells where a camera can be. A space is a set of regions that open into each other, and all but one are sealed off
 * from the outside. Points on the faces show what each space's walls are like, and what it holds. */
#include "graph.h"

/* Square metres of a face for each point on it. */
static const double POINT_AREA = 2;
/* An object is in the largest of the spaces that touch at least this share of it. */
static const double HOME_SHARE = 0.2;
/* A space holds what has no more than this share of its surface inside. */
static const double HELD_SHARE = 0.25;
enum { MAX_POINTS = 64 };

/* In square metres. The last three count only what is upright. */
typedef struct {
    double surface, fronts, backs, two_sided;
    double of_object; /* scratch memory */
    bool holds_object, holds_faces;
} Space;

typedef struct {
    const PvsGraph *graph;
    int32_t *parents;
    Space *spaces; /* by root region */
    Indices touched;
} Job;

typedef struct {
    int32_t spaces[2];
    double area;
} Sample;

static int samples_on(const Job *job, const Face *face, Sample samples[MAX_POINTS]) {
    const Point *corners = face->triangle.corners;
    double area = length_of(normal_of(&face->triangle)) / 2;
    int count = face->flags & FACE_HAS_AREA ? floor_within(area / POINT_AREA, 1, MAX_POINTS) : 0;
    for (int i = 0; i < count; i++) {
        double across = 0.5 + i * 0.6180339887498949;
        Point p = between(corners[0], between(corners[1], corners[2], across - floor(across)), sqrt((i + 0.5) / count));
        samples[i].area = area / count;
        for (int side = BACK; side <= FRONT; side++) {
            Point beside = moved(p, face->plane.normal, (side == FRONT ? 2.5 : -2.5) * face->thickness);
            samples[i].spaces[side] = find_root(job->parents, region_at(job->graph, beside));
        }
    }
    return count;
}

static void measure_walls(Job *job, const Face *face) {
    Sample samples[MAX_POINTS];
    double upright = 1 - fabs(face->plane.normal.z);
    for (int i = 0, count = face->flags & PVS_OPAQUE ? samples_on(job, face, samples) : 0; i < count; i++) {
        for (int side = BACK; side <= FRONT; side++) {
            Space *space = &job->spaces[samples[i].spaces[side]];
            double *kind = side == FRONT ? &space->fronts : &space->backs;
            *(face->flags & PVS_ONE_SIDED ? kind : &space->two_sided) += upright * samples[i].area;
            space->surface += samples[i].area;
        }
    }
}

static bool weigh_face(Job *job, const Face *face) {
    Sample samples[MAX_POINTS];
    for (int i = 0, count = samples_on(job, face, samples); i < count; i++) {
        for (int side = face->flags & PVS_ONE_SIDED ? FRONT : BACK; side <= FRONT; side++) {
            Space *space = &job->spaces[samples[i].spaces[side]], *other = &job->spaces[samples[i].spaces[!side]];
            if (!space->of_object && !PUSH(job->touched, samples[i].spaces[side]))
                return false;
            space->of_object += samples[i].area;
            space->holds_faces |= space == other || other->surface < HELD_SHARE * space->surface;
        }
    }
    return true;
}

static void place_object(Job *job) {
    double total = 0;
    Space *home = NULL;
    for (size_t i = 0; i < job->touched.count; i++)
        total += job->spaces[job->touched.items[i]].of_object;
    for (size_t i = 0; i < job->touched.count; i++) {
        Space *space = &job->spaces[job->touched.items[i]];
        if (space->of_object >= HOME_SHARE * total && (!home || space->surface > home->surface))
            home = space;
        space->of_object = 0;
    }
    if (home)
        home->holds_object = true;
    job->touched.count = 0;
}

static uint8_t kind_of(const Space *space) {
    if (space->holds_object)
        return PVS_ROOM;
    if (space->backs > space->fronts + space->two_sided)
        return PVS_SOLID;
    return space->holds_faces || space->fronts > space->backs + space->two_sided ? PVS_ROOM : PVS_HOLLOW;
}

static bool measure_spaces(Job *job, uint8_t *kinds) {
    const PvsGraph *graph = job->graph;
    for (int32_t region = 0; region < graph->region_count; region++)
        job->parents[region] = region;
    for (size_t i = 0; i < graph->portals.count; i++)
        if (graph->portals.items[i].is_two_way)
            join_sets(job->parents, graph->portals.items[i].from, graph->portals.items[i].to);
    const Face *first = graph->faces.items, *end = first + graph->faces.count;
    for (const Face *face = first; face < end; face++)
        measure_walls(job, face);
    int32_t outside = find_root(job->parents, region_at(graph, graph->extent.high));
    job->spaces[outside].surface = INFINITY;
    for (const Face *face = first; face < end; face++) {
        if (face->flags & PVS_DRAWN && !weigh_face(job, face))
            return false;
        if (face + 1 == end || face[1].object != face->object)
            place_object(job);
    }
    for (int32_t region = 0; region < graph->region_count; region++) {
        int32_t root = find_root(job->parents, region);
        kinds[region] = root == outside ? PVS_OUTSIDE : kind_of(&job->spaces[root]);
    }
    return true;
}

bool classify_spaces(PvsGraph *graph) {
    size_t count = (size_t)graph->region_count;
    Job job = {graph, malloc(count * sizeof(int32_t)), calloc(count, sizeof(Space)), {0}};
    graph->spaces = malloc(count);
    bool is_done = job.parents && job.spaces && graph->spaces && measure_spaces(&job, graph->spaces);
    free(job.parents);
    free(job.spaces);
    free(job.touched.items);
    return is_done;
}

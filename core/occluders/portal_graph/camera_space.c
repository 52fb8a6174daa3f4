/* Tells where a camera can be. A space is a set of regions that open into each other, and all but one are sealed off
 * from the outside. Points on the faces show what each space's walls are like, and what it holds. */
#include "graph.h"

#include "native/parallel.h"

/* Square metres of a face for each point on it. */
static const double POINT_AREA = 2;
/* An object is in the largest of the spaces that touch at least this share of it. */
static const double HOME_SHARE = 0.2;
/* A space holds what has no more than this share of its surface inside. */
static const double HELD_SHARE = 0.25;
enum { MAX_POINTS = 64, FACES_A_TASK = 2048 };

/* In square metres. The last three count only what is upright. */
typedef struct {
    double surface, fronts, backs, two_sided;
    double of_object; /* scratch memory */
    bool holds_object, holds_faces;
} Space;

typedef struct {
    int32_t spaces[2]; /* BACK and FRONT */
} Sample;

typedef struct {
    const PvsGraph *graph;
    int32_t *parents;
    Space *spaces; /* by root region */
    Indices touched;
    size_t *first_sample; /* per face, and one more */
    Sample *samples;
} Job;

static double area_of(const Face *face) {
    return length_of(normal_of(&face->triangle)) / 2;
}

static bool take_samples(void *context, int32_t worker, int32_t task) {
    (void)worker;
    const Job *job = context;
    for (int32_t index = task * FACES_A_TASK; index < min((task + 1) * FACES_A_TASK, job->graph->faces.count);
         index++) {
        const Face *face = &job->graph->faces.items[index];
        const Point *corners = face->triangle.corners;
        Sample *samples = job->samples + job->first_sample[index];
        for (int i = 0, count = (int)(job->first_sample[index + 1] - job->first_sample[index]); i < count; i++) {
            double across = 0.5 + i * 0.6180339887498949;
            Point p =
                between(corners[0], between(corners[1], corners[2], across - floor(across)), sqrt((i + 0.5) / count));
            for (int side = BACK; side <= FRONT; side++) {
                Point beside = moved(p, face->plane.normal, (side == FRONT ? 2.5 : -2.5) * face->thickness);
                samples[i].spaces[side] = job->parents[region_at(job->graph, beside)];
            }
        }
    }
    return true;
}

static bool sample_faces(Job *job, int32_t threads) {
    const Faces *faces = &job->graph->faces;
    if (!(job->first_sample = calloc((size_t)faces->count + 1, sizeof(size_t))))
        return false;
    for (int32_t i = 0; i < faces->count; i++) {
        int count = floor_within(area_of(&faces->items[i]) / POINT_AREA, 1, MAX_POINTS);
        job->first_sample[i + 1] = job->first_sample[i] + (faces->items[i].flags & FACE_HAS_AREA ? (size_t)count : 0);
    }
    job->samples = malloc((job->first_sample[faces->count] + 1) * sizeof(Sample));
    return job->samples && run_tasks(take_samples, job, (faces->count + FACES_A_TASK - 1) / FACES_A_TASK, threads);
}

/* Returns their number, and writes the area that each stands for. */
static int samples_on(const Job *job, const Face *face, const Sample **samples, double *area) {
    const size_t *first = &job->first_sample[face - job->graph->faces.items];
    int count = (int)(first[1] - first[0]);
    *samples = job->samples + first[0];
    *area = area_of(face) / max(count, 1);
    return count;
}

static void measure_walls(Job *job, const Face *face) {
    const Sample *samples;
    double area, upright = 1 - fabs(face->plane.normal.z);
    int count = samples_on(job, face, &samples, &area);
    for (int i = 0; i < count && face->flags & PVS_OPAQUE; i++) {
        for (int side = BACK; side <= FRONT; side++) {
            Space *space = &job->spaces[samples[i].spaces[side]];
            double *kind = side == FRONT ? &space->fronts : &space->backs;
            *(face->flags & PVS_ONE_SIDED ? kind : &space->two_sided) += upright * area;
            space->surface += area;
        }
    }
}

static bool weigh_face(Job *job, const Face *face) {
    const Sample *samples;
    double area;
    for (int i = 0, count = samples_on(job, face, &samples, &area); i < count; i++) {
        for (int side = face->flags & PVS_ONE_SIDED ? FRONT : BACK; side <= FRONT; side++) {
            Space *space = &job->spaces[samples[i].spaces[side]], *other = &job->spaces[samples[i].spaces[!side]];
            if (!space->of_object && !PUSH(job->touched, samples[i].spaces[side]))
                return false;
            space->of_object += area;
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

static bool measure_spaces(Job *job, uint8_t *kinds, int32_t threads) {
    const PvsGraph *graph = job->graph;
    for (int32_t region = 0; region < graph->region_count; region++)
        job->parents[region] = region;
    for (size_t i = 0; i < graph->portals.count; i++)
        if (graph->portals.items[i].is_two_way)
            join_sets(job->parents, graph->portals.items[i].from, graph->portals.items[i].to);
    for (int32_t region = 0; region < graph->region_count; region++)
        job->parents[region] = find_root(job->parents, region);
    if (!sample_faces(job, threads))
        return false;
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

bool classify_spaces(PvsGraph *graph, int32_t threads) {
    size_t count = (size_t)graph->region_count;
    Job job = {graph, malloc(count * sizeof(int32_t)), calloc(count, sizeof(Space)), {0}, NULL, NULL};
    graph->spaces = malloc(count);
    bool is_done = job.parents && job.spaces && graph->spaces && measure_spaces(&job, graph->spaces, threads);
    free(job.parents);
    free(job.spaces);
    free(job.touched.items);
    free(job.first_sample);
    free(job.samples);
    return is_done;
}

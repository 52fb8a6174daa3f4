/* Tells where a camera can be. A space is a set of regions that open into each other, and all but one are sealed off
 * from the outside. Points on the faces show what each space's walls are like, and what it holds. */
#include "graph.h"

/* Square metres of a face for each point on it. */
static const double POINT_AREA = 2;
/* An object is in the largest of the spaces that touch at least this share of it. */
static const double HOME_SHARE = 0.2;
/* A space holds what has no more than this share of its surface inside. */
static const double HELD_SHARE = 0.25;
enum { MOST_POINTS = 64 };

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
} Survey;

typedef struct {
    int32_t spaces[2];
    double area;
} Sample;

static int samples_on(const Survey *survey, const Face *face, Sample samples[MOST_POINTS]) {
    const Point *corners = face->triangle.corners;
    double area = length_of(normal_of(&face->triangle)) / 2;
    int count = face->flags & FACE_HAS_AREA ? floor_within(area / POINT_AREA, 1, MOST_POINTS) : 0;
    for (int i = 0; i < count; i++) {
        double across = 0.5 + i * 0.6180339887498949;
        Point p = between(corners[0], between(corners[1], corners[2], across - floor(across)), sqrt((i + 0.5) / count));
        samples[i].area = area / count;
        for (int side = BACK; side <= FRONT; side++) {
            Point beside = moved(p, face->plane.normal, (side == FRONT ? 2.5 : -2.5) * face->thickness);
            samples[i].spaces[side] = find_root(survey->parents, region_at(survey->graph, beside));
        }
    }
    return count;
}

static void measure_walls(Survey *survey, const Face *face) {
    Sample samples[MOST_POINTS];
    double upright = 1 - fabs(face->plane.normal.z);
    for (int i = 0, count = face->flags & PVS_OPAQUE ? samples_on(survey, face, samples) : 0; i < count; i++) {
        for (int side = BACK; side <= FRONT; side++) {
            Space *space = &survey->spaces[samples[i].spaces[side]];
            double *kind = side == FRONT ? &space->fronts : &space->backs;
            *(face->flags & PVS_ONE_SIDED ? kind : &space->two_sided) += upright * samples[i].area;
            space->surface += samples[i].area;
        }
    }
}

static bool weigh_face(Survey *survey, const Face *face) {
    Sample samples[MOST_POINTS];
    for (int i = 0, count = samples_on(survey, face, samples); i < count; i++) {
        for (int side = face->flags & PVS_ONE_SIDED ? FRONT : BACK; side <= FRONT; side++) {
            Space *space = &survey->spaces[samples[i].spaces[side]], *other = &survey->spaces[samples[i].spaces[!side]];
            if (!space->of_object && !PUSH(survey->touched, samples[i].spaces[side]))
                return false;
            space->of_object += samples[i].area;
            space->holds_faces |= space == other || other->surface < HELD_SHARE * space->surface;
        }
    }
    return true;
}

static void place_object(Survey *survey) {
    double total = 0;
    Space *home = NULL;
    for (size_t i = 0; i < survey->touched.count; i++)
        total += survey->spaces[survey->touched.items[i]].of_object;
    for (size_t i = 0; i < survey->touched.count; i++) {
        Space *space = &survey->spaces[survey->touched.items[i]];
        if (space->of_object >= HOME_SHARE * total && (!home || space->surface > home->surface))
            home = space;
        space->of_object = 0;
    }
    if (home)
        home->holds_object = true;
    survey->touched.count = 0;
}

static uint8_t kind_of(const Space *space) {
    if (space->holds_object)
        return PVS_ROOM;
    if (space->backs > space->fronts + space->two_sided)
        return PVS_SOLID;
    return space->holds_faces || space->fronts > space->backs + space->two_sided ? PVS_ROOM : PVS_HOLLOW;
}

static bool survey_spaces(Survey *survey, uint8_t *kinds) {
    const PvsGraph *graph = survey->graph;
    for (int32_t region = 0; region < graph->region_count; region++)
        survey->parents[region] = region;
    for (size_t i = 0; i < graph->portals.count; i++)
        if (graph->portals.items[i].is_two_way)
            join_sets(survey->parents, graph->portals.items[i].from, graph->portals.items[i].to);
    const Face *first = graph->faces.items, *end = first + graph->faces.count;
    for (const Face *face = first; face < end; face++)
        measure_walls(survey, face);
    int32_t outside = find_root(survey->parents, region_at(graph, graph->extent.high));
    survey->spaces[outside].surface = INFINITY;
    for (const Face *face = first; face < end; face++) {
        if (face->flags & PVS_DRAWN && !weigh_face(survey, face))
            return false;
        if (face + 1 == end || face[1].object != face->object)
            place_object(survey);
    }
    for (int32_t region = 0; region < graph->region_count; region++) {
        int32_t root = find_root(survey->parents, region);
        kinds[region] = root == outside ? PVS_OUTSIDE : kind_of(&survey->spaces[root]);
    }
    return true;
}

bool classify_spaces(PvsGraph *graph) {
    size_t count = (size_t)graph->region_count;
    Survey survey = {graph, malloc(count * sizeof(int32_t)), calloc(count, sizeof(Space)), {0}};
    graph->spaces = malloc(count);
    bool is_done = survey.parents && survey.spaces && graph->spaces && survey_spaces(&survey, graph->spaces);
    free(survey.parents);
    free(survey.spaces);
    free(survey.touched.items);
    return is_done;
}

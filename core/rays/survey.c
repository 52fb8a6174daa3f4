/* Aims rays from one place at the pieces of a scene, and notes what lets each of them through. */
#include "ray_scene.h"

enum { TRIES_A_RAY = 8, MAX_CROSSINGS = 6, MAX_GAPS = 64, RAYS_A_GAP_RAY = 4 };
/* Metres. A ray passes a gap if those so far to both its sides are stopped within the second of each other. */
static const double GAP_REACH = 0.3, GAP_DEPTH = 1;
/* The length of a ray through a gap, and how far a ray goes on from a face that it has crossed. */
static const double FAR = 2000, NUDGE = 0.001;

typedef struct {
    const PvsRayScene *scene;
    const PvsSurveyDef *definition;
    PvsFinding *findings;
    uint64_t random;
    Point gaps[MAX_GAPS];
    int gap_count;
    int32_t rays; /* cast so far */
} Survey;

typedef struct {
    Point from, direction; /* of unit length */
    double length;
} Ray;

static double next_random(Survey *survey) {
    survey->random = survey->random * 6364136223846793005u + 1442695040888963407u;
    return (double)(survey->random >> 33) * 0x1p-31;
}

static int32_t pick(Survey *survey, int32_t count) {
    return (int32_t)(next_random(survey) * count);
}

static int32_t pick_piece(Survey *survey) {
    const PvsSurveyDef *definition = survey->definition;
    double drawn = next_random(survey) * definition->odds[definition->piece_count - 1];
    int32_t low = 0;
    for (int32_t high = definition->piece_count - 1; low < high;)
        if (definition->odds[(low + high) / 2] > drawn)
            high = (low + high) / 2;
        else
            low = (low + high) / 2 + 1;
    return low;
}

static uint64_t causes_crossed(const Survey *survey, Ray ray, int32_t piece) {
    uint64_t causes = 0;
    for (int i = 0; i < MAX_CROSSINGS && ray.length > NUDGE; i++) {
        double reach = ray.length - NUDGE;
        int32_t face = cast_ray(&survey->scene->faces, ray.from, ray.direction, STOP_AT_ALL_DRAWN, &reach);
        if (face < 0)
            break;
        if (survey->definition->piece_of[face] != piece && survey->definition->cause_of[face] != PVS_UNSEEN)
            causes |= (uint64_t)1 << survey->definition->cause_of[face];
        ray = (Ray){moved(ray.from, ray.direction, reach + NUDGE), ray.direction, ray.length - reach - NUDGE};
    }
    return causes;
}

static bool passes_gap(Survey *survey, Ray ray, PvsFinding *finding) {
    const Faces *faces = &survey->scene->faces;
    Point aside = unit((Point){-ray.direction.y, ray.direction.x + 1e-9, 0});
    for (int i = 0; i < 2; i++, aside = cross(aside, ray.direction)) {
        double one = ray.length - GAP_DEPTH, other = one;
        int32_t face = cast_ray(faces, moved(ray.from, aside, GAP_REACH), ray.direction, STOP_AT_DRAWN_SIDE, &one);
        if (face < 0 ||
            cast_ray(faces, moved(ray.from, aside, -GAP_REACH), ray.direction, STOP_AT_DRAWN_SIDE, &other) < 0 ||
            fabs(one - other) > GAP_DEPTH)
            continue;
        Point gap = moved(ray.from, ray.direction, (one + other) / 2), in_world = moved(gap, survey->scene->origin, 1);
        survey->gaps[survey->gap_count < MAX_GAPS ? survey->gap_count++ : pick(survey, MAX_GAPS)] = gap;
        memcpy(finding->gap, &in_world, sizeof in_world);
        finding->gap_object = faces->items[face].object;
        return true;
    }
    return false;
}

/* Only the causes that all of a piece's rays have had so far need be looked for. */
static void add_ray(Survey *survey, Ray ray, int32_t face, uint64_t causes) {
    const Faces *faces = &survey->scene->faces;
    int32_t piece = survey->definition->piece_of[face];
    PvsFinding *finding = &survey->findings[piece];
    if (!(faces->items[face].flags & PVS_DRAWN))
        return;
    if (finding->causes << (64 - PVS_BY_BACK))
        causes |= causes_crossed(survey, ray, piece);
    if (finding->causes >> PVS_BY_BACK & 1) {
        int32_t back = cast_ray(faces, ray.from, ray.direction, STOP_AT_ANY_SIDE, &(double){ray.length - GAP_DEPTH});
        finding->back = back < 0 ? finding->back : faces->items[back].object;
        causes |= (uint64_t)(back >= 0) << PVS_BY_BACK;
    }
    if (finding->causes >> PVS_BY_GAP & 1)
        causes |= (uint64_t)passes_gap(survey, ray, finding) << PVS_BY_GAP;
    finding->found_at = finding->causes >> PVS_UNSEEN & 1 ? survey->rays : finding->found_at;
    finding->causes &= causes;
}

/* Returns the face that it is aimed at, or -1 if that is known to be in plain sight or shows the eye its back. */
static int32_t aim_at_piece(Survey *survey, Ray *ray) {
    const PvsSurveyDef *definition = survey->definition;
    int32_t piece = pick_piece(survey), first = definition->starts[piece];
    if (!survey->findings[piece].causes)
        return -1;
    int32_t index = definition->faces[first + pick(survey, definition->starts[piece + 1] - first)];
    const Face *face = &survey->scene->faces.items[index];
    if (!(face->flags & FACE_HAS_AREA) || (face->flags & PVS_ONE_SIDED && height_over(face->plane, ray->from) <= 0))
        return -1;
    const Point *corners = face->triangle.corners;
    Point rim = between(corners[1], corners[2], next_random(survey));
    Point way = minus(between(corners[0], rim, sqrt(next_random(survey))), ray->from);
    *ray = (Ray){ray->from, unit(way), length_of(way)};
    return ray->length > NUDGE ? index : -1;
}

static void aim_at_gap(Survey *survey, Ray *ray) {
    Point way = minus(survey->gaps[pick(survey, survey->gap_count)], ray->from);
    way.x += GAP_REACH * (next_random(survey) - 0.5);
    way.y += GAP_REACH * (next_random(survey) - 0.5);
    way.z += GAP_DEPTH * (next_random(survey) - 0.5);
    *ray = (Ray){ray->from, unit(way), FAR};
}

void pvs_survey(const PvsRayScene *scene, const PvsSurveyDef *definition, PvsFinding *findings) {
    Survey survey = {.scene = scene, .definition = definition, .findings = findings, .random = 1};
    for (; survey.gap_count < definition->gap_count && survey.gap_count < MAX_GAPS; survey.gap_count++)
        survey.gaps[survey.gap_count] = point_in(scene, definition->gaps + 3 * survey.gap_count);
    for (int32_t piece = 0; piece < definition->piece_count; piece++)
        findings[piece] = (PvsFinding){.causes = ~(uint64_t)0};
    for (int32_t tries = TRIES_A_RAY * definition->ray_count; tries && survey.rays < definition->ray_count; tries--) {
        int32_t eye = pick(&survey, definition->eye_count), target = -1;
        Ray ray = {.from = point_in(scene, definition->eyes + 3 * eye)};
        if (survey.gap_count && survey.rays % RAYS_A_GAP_RAY == 0)
            aim_at_gap(&survey, &ray);
        else if ((target = aim_at_piece(&survey, &ray)) < 0)
            continue;
        survey.rays++;
        ray.length -= NUDGE;
        int32_t met = cast_ray(&scene->faces, ray.from, ray.direction, STOP_AT_DRAWN_SIDE, &ray.length);
        if (met >= 0 || target >= 0)
            add_ray(&survey, ray, met >= 0 ? met : target, definition->eye_causes[eye]);
    }
}

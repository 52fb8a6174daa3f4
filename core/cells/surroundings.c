#include "surroundings.h"

enum { RAYS = 16 };
/* The clearance is the length of the shortest ray after so many. A lamp post stops fewer. */
enum { SHORTER_RAYS = 2 };
/* Rays rise by this slope, and so pass over level ground and what lies on it. */
static const double RISE = 0.02;

static Point direction_of(int ray) {
    double along = (ray % (RAYS / 4) + 0.37) * 8.0 / RAYS - 1;
    const Point ways[4] = {{1, along, 0}, {-along, 1, 0}, {-1, -along, 0}, {along, -1, 0}};
    return with_coordinate(unit(ways[ray / (RAYS / 4)]), 2, RISE);
}

Surroundings look_round(const PvsGraph *graph, Point eye, double reach) {
    Ranked lengths[RAYS];
    int met = 0;
    for (int ray = 0; ray < RAYS; ray++) {
        lengths[ray] = (Ranked){reach, ray};
        met += cast_ray(&graph->faces, eye, direction_of(ray), STOP_AT_ANY_SIDE, &lengths[ray].key) >= 0;
    }
    sort_ranked(lengths, RAYS);
    return (Surroundings){lengths[SHORTER_RAYS].key, met == RAYS};
}

void pvs_measure_clearances(const PvsGraph *graph, const double *eyes, int32_t count, double reach,
                            double *clearances) {
    for (int32_t i = 0; i < count; i++)
        clearances[i] = look_round(graph, local_point(graph, eyes + 3 * i), reach).clearance;
}

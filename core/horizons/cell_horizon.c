#include "cell_horizon.h"

/* How a box appears in one quarter turn round a cell. */
typedef struct {
    int first, last; /* sectors */
    int ring;        /* -1 if it is nearer than all */
    double slope;
} Image;

/* False if no eye has any of the box in that quarter. */
static inline bool project(Extent eyes, Extent box, int side, Image *image) {
    double low[2] = {box.low.x - eyes.high.x, box.low.y - eyes.high.y};
    double high[2] = {box.high.x - eyes.low.x, box.high.y - eyes.low.y};
    int axis = side % 2;
    bool is_backward = side >= 2, is_mirrored = is_backward != axis;
    double near = is_backward ? -high[axis] : low[axis], far = is_backward ? -low[axis] : high[axis];
    double right = is_mirrored ? -high[!axis] : low[!axis], left = is_mirrored ? -low[!axis] : high[!axis];
    if (far < max(max(right, -left), 0))
        return false;
    *image = (Image){SIDE_SECTORS * side, SIDE_SECTORS * side + SIDE_SECTORS - 1, -1, INFINITY};
    if (near < ring_distance(0))
        return true;
    double rise = box.high.z - eyes.low.z, half = SIDE_SECTORS / 2;
    image->ring = ring_within((float)near);
    image->ring -= ring_distance(image->ring) > near;
    image->slope = rise / (rise > 0 ? near : far);
    image->last =
        image->first + floor_within((left / (left < 0 ? far : near) + 1) * half + SECTOR_OVERLAP, 0, SIDE_SECTORS - 1);
    image->first += floor_within((right / (right < 0 ? near : far) + 1) * half - SECTOR_OVERLAP, 0, SIDE_SECTORS - 1);
    return true;
}

static inline bool shows(const PvsHorizon *horizon, const Image *image) {
    if (image->ring < 0)
        return true;
    int8_t lowest = PVS_HORIZON_SHUT;
    for (int sector = image->first; sector <= image->last; sector++)
        lowest = horizon->slopes[image->ring][sector] < lowest ? horizon->slopes[image->ring][sector] : lowest;
    return image->slope >= slope_of(lowest);
}

bool is_over_horizon(const PvsHorizon *horizon, Extent eyes, Extent box) {
    Image image;
#pragma GCC unroll 4
    for (int side = 0; side < 4; side++)
        if (project(eyes, box, side, &image) && shows(horizon, &image))
            return true;
    return false;
}

void pvs_test_horizon(const PvsHorizon *horizon, const double *eyes, const double *boxes, int32_t count,
                      uint8_t *may_be_seen) {
    for (int32_t i = 0; i < count; i++)
        may_be_seen[i] = is_over_horizon(horizon, extent_at(eyes, 0), extent_at(boxes, i));
}

static void open_behind(PvsHorizon *horizon, const Image *image) {
    for (int ring = image->ring + 1; ring < RINGS; ring++)
        for (int sector = image->first; sector <= image->last; sector++)
            horizon->slopes[ring][sector] = ring ? horizon->slopes[ring - 1][sector] : PVS_HORIZON_OPEN;
}

void pvs_open_horizons(PvsHorizon *horizons, const double *eyes, int32_t count, const double *openings,
                       int32_t opening_count) {
    Image image;
    for (int32_t cell = 0; cell < count; cell++)
        for (int32_t opening = 0; opening < opening_count; opening++)
            for (int side = 0; side < 4; side++)
                if (project(extent_at(eyes, cell), extent_at(openings, opening), side, &image) &&
                    shows(&horizons[cell], &image))
                    open_behind(&horizons[cell], &image);
}

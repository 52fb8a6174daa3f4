#include "occlusion_test.h"

Point heading_of(int32_t bearing) {
    double along = (double)(bearing % (BEARINGS / 4)) / (BEARINGS / 8) - 1;
    const Point on_side[] = {{1, along, 0}, {-along, 1, 0}, {-1, -along, 0}, {along, -1, 0}};
    return on_side[bearing / (BEARINGS / 4)];
}

OccluderEdge top_edge_of(Extent cell, const PvsOccluder *occluder) {
    OccluderEdge top_edge;
    for (int end = 0; end < 2; end++) {
        top_edge.ends[end] = about_cell(cell, heading_of(occluder->bearings[end]), grown(occluder->distances[end], 16));
        top_edge.ends[end].z += grown(occluder->height, 64) - 1;
    }
    return top_edge;
}

void pvs_place_occluders(const double *cell, const PvsOccluder *occluders, int32_t count, double *top_edges) {
    for (int32_t i = 0; i < count; i++) {
        OccluderEdge top_edge = top_edge_of(extent_at(cell, 0), &occluders[i]);
        memcpy(top_edges + 6 * i, &top_edge, sizeof top_edge);
    }
}

static bool is_behind(const OccluderEdge *top_edge, Point eye, Point p) {
    Point a = top_edge->ends[0], b = top_edge->ends[1];
    double near = turn(a, b, eye), far = -turn(a, b, p);
    return far > 0 && near > 0 && turn(eye, a, p) > 0 && turn(eye, b, p) < 0 &&
           (eye.z - a.z) * far + (p.z - a.z) * near < 0;
}

/* The top of a box. */
typedef struct {
    Point corners[4];
} Top;

static Top top_of(Extent box) {
    double z = box.high.z;
    return (Top){{{box.low.x, box.low.y, z}, box.high, {box.high.x, box.low.y, z}, {box.low.x, box.high.y, z}}};
}

typedef struct {
    const double *top_edges;
    int32_t count;
    Top eyes;
} OcclusionTest;

static bool is_hidden(const OcclusionTest *occlusion, Top top) {
    for (int32_t i = 0; i < occlusion->count; i++) {
        OccluderEdge top_edge;
        memcpy(&top_edge, occlusion->top_edges + 6 * i, sizeof top_edge);
        int pair = 0;
        while (pair < 16 && is_behind(&top_edge, occlusion->eyes.corners[pair % 4], top.corners[pair / 4]))
            pair++;
        if (pair == 16)
            return true;
    }
    return false;
}

void pvs_hide_boxes(const double *top_edges, int32_t top_edge_count, const double *eyes, const double *boxes,
                    int32_t box_count, uint8_t *hidden) {
    OcclusionTest occlusion = {top_edges, top_edge_count, top_of(extent_at(eyes, 0))};
    for (int64_t i = 0; i < box_count; i++)
        hidden[i] = is_hidden(&occlusion, top_of(extent_at(boxes, i)));
}

static Top top_of_corner(const PvsSliceFrame *frame, const int indices[3], double bounds_margin) {
    double low[3], high[3];
    for (int axis = 0; axis < 3; axis++) {
        double size = frame->size[axis], reach = size * indices[axis] / frame->counts[axis];
        low[axis] = (reach > 0 ? 0 : size + reach) - bounds_margin;
        high[axis] = (reach > 0 ? reach : size) + bounds_margin;
    }
    Top top = top_of((Extent){{low[0], low[1], low[2]}, {high[0], high[1], high[2]}});
    double cos = frame->axis[0], sin = frame->axis[1];
    for (Point *p = top.corners; p < top.corners + 4; p++)
        *p = (Point){frame->origin[0] + (p->x * cos - p->y * sin), frame->origin[1] + (p->x * sin + p->y * cos),
                     frame->origin[2] + p->z};
    return top;
}

static void choose_slices(const OcclusionTest *occlusion, const PvsSliceFrame *frame, double bounds_margin,
                          int8_t best[3]) {
    static const int CUTS[5][2] = {{2, 1}, {0, 1}, {0, -1}, {1, 1}, {1, -1}};
    int best_slices = 0, best_count = 1;
    memset(best, 0, 3);
    for (int cut = 0; cut < 5; cut++) {
        int axis = CUTS[cut][0], count = frame->counts[axis];
        int indices[3] = {frame->counts[0], frame->counts[1], frame->counts[2]};
        for (int slices = best_slices * count / best_count + 1; slices < count; slices++) {
            indices[axis] = CUTS[cut][1] * slices;
            if (!is_hidden(occlusion, top_of_corner(frame, indices, bounds_margin)))
                break;
            best_slices = slices;
            best_count = count;
            memcpy(best, (int8_t[]){(int8_t)indices[0], (int8_t)indices[1], (int8_t)indices[2]}, 3);
        }
    }
}

int32_t pvs_rebuild_set(const double *top_edges, int32_t top_edge_count, const double *eyes,
                        const PvsSliceFrame *frames, int32_t frame_count, double bounds_margin, int32_t *objects,
                        int8_t *indices) {
    OcclusionTest occlusion = {top_edges, top_edge_count, top_of(extent_at(eyes, 0))};
    int32_t count = 0;
    for (int32_t i = 0; i < frame_count; i++) {
        const PvsSliceFrame *frame = &frames[i];
        if (is_hidden(&occlusion, top_of_corner(frame, (int[]){frame->counts[0], frame->counts[1], frame->counts[2]},
                                                bounds_margin)))
            continue;
        choose_slices(&occlusion, frame, bounds_margin, indices + 3 * (int64_t)count);
        objects[count++] = i;
    }
    return count;
}

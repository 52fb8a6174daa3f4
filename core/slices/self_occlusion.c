#include "self_occlusion.h"

#include "native/simd16.h"

_Static_assert((int)LANES == (int)PVS_SLICES, "a lane for each row of columns");

/* In each row, the columns from `first` to `last`. */
typedef struct {
    Lanes first, last;
} Spans;

/* Keeps the columns that lie wholly left of the line from a to b. */
static void keep_left_of(Spans *spans, const float a[2], const float b[2], const SliceMask *mask) {
    static const float ROWS[LANES] = {0.5, 1.5, 2.5,  3.5,  4.5,  5.5,  6.5,  7.5,
                                      8.5, 9.5, 10.5, 11.5, 12.5, 13.5, 14.5, 15.5};
    float x = a[1] - b[1], y = b[0] - a[0], per_column = x / mask->per_metre[0], per_row = y / mask->per_metre[1];
    float needed =
        x * b[0] + y * b[1] + (fabsf(x) + fabsf(y)) * mask->margin + (fabsf(per_column) + fabsf(per_row)) / 2;
    /* per_column * (column + 1 / 2) must be at least this. */
    Lanes lacking = sub(splat(needed), mul(splat(per_row), load(ROWS)));
    if (fabsf(per_column) < 1e-6f) {
        spans->last = vselect(less(splat(-1e-4f), lacking), splat(-1), spans->last);
        return;
    }
    Lanes bound = sub(mul(lacking, splat(1 / per_column)), splat(0.5f));
    if (per_column > 0)
        spans->first = vmax(spans->first, bound);
    else
        spans->last = vmin(spans->last, bound);
}

/* The places from which a point is hidden by a convex core are convex, so the corners of the box stand for all eyes. */
bool find_self_occlusion(const InnerHull *inner, Extent eyes, const SliceMask *mask, SelfOcclusion *occlusion) {
    Spans spans = {splat(-0.5f), splat(PVS_SLICES - 0.5f)};
    int count = inner->core_corner_count, faced = 0;
    for (int corner = 0; corner < 4; corner++) {
        Point at = in_frame(mask->frame,
                            (Point){corner & 1 ? eyes.high.x : eyes.low.x, corner & 2 ? eyes.high.y : eyes.low.y, 0});
        const float eye[2] = {(float)at.x, (float)at.y};
        int fronts = 0;
        for (int i = 0; i < count; i++) {
            const float *a = inner->core[i], *b = inner->core[i + 1 == count ? 0 : i + 1];
            fronts |= ((b[0] - a[0]) * (eye[1] - a[1]) < (b[1] - a[1]) * (eye[0] - a[0])) << i;
        }
        int after_front = (fronts << 1 | fronts >> (count - 1)) & ((1 << count) - 1);
        int begins = fronts & ~after_front, ends = after_front & ~fronts;
        if (!begins || begins & (begins - 1))
            return false;
        const float *left = inner->core[__builtin_ctz((unsigned)begins)],
                    *right = inner->core[__builtin_ctz((unsigned)ends)];
        keep_left_of(&spans, (const float[]){2 * left[0] - eye[0], 2 * left[1] - eye[1]}, left, mask);
        keep_left_of(&spans, eye, right, mask);
        faced |= fronts;
    }
    for (int i = 0; i < count; i++)
        if (faced >> i & 1)
            keep_left_of(&spans, inner->core[i], inner->core[i + 1 == count ? 0 : i + 1], mask);

    const Row columns = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16};
    spans.first = vmin(add(spans.first, splat(1.001f)), splat(PVS_SLICES));
    spans.last = vmax(add(spans.last, splat(0.999f)), splat(0));
    for (int v = 0; v < PVS_SLICES; v++)
        occlusion->is_dark[v] =
            (Row)(columns > (uint8_t)lane(&spans.first, v)) & (Row)(columns <= (uint8_t)lane(&spans.last, v));
    return true;
}

void darken(SliceMask *mask, const SelfOcclusion *occlusion, float height) {
    uint8_t slice = height == INFINITY
                        ? PVS_SLICES
                        : (uint8_t)floor_within((height - mask->margin) * mask->per_metre[2], 0, PVS_SLICES - 1);
    Row seen = {0};
    for (int v = 0; v < PVS_SLICES; v++) {
        Row *row = &mask->lowest[v], is_raised = occlusion->is_dark[v] & (Row)(*row < slice);
        *row = (*row & ~is_raised) | (slice & is_raised);
        seen |= (Row)(*row < PVS_SLICES);
    }
    mask->is_seen = memcmp(&seen, &(Row){0}, sizeof seen) != 0;
}

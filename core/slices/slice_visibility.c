/* After Yılmaz and Güdükbay, "Conservative occlusion culling for urban visualization using a slice-wise data
 * structure": the occluded height of each column is their Algorithm 2, and the choice of a corner their Algorithm 3. */
#include "slice_visibility.h"

static Row lower_of(Row a, Row b) {
    Row is_lower = (Row)(a < b);
    return (a & is_lower) | (b & ~is_lower);
}

void start_slice_mask(SliceMask *mask, const PvsFrame *frame, double bounds_margin) {
    assert(frame->size[0] > 0 && frame->size[1] > 0 && frame->size[2] > 0 && bounds_margin >= 0);
    memset(mask->lowest, PVS_SLICES, sizeof mask->lowest);
    mask->frame = frame;
    mask->is_seen = false;
    for (int axis = 0; axis < 3; axis++)
        mask->per_metre[axis] = PVS_SLICES / frame->size[axis];
    mask->margin = SLICE_MARGIN + (float)bounds_margin;
}

static int slice_at(float position) {
    position = position > 0 ? position : 0;
    return (int)(position < PVS_SLICES - 1 ? position : PVS_SLICES - 1);
}

void mark_patch(SliceMask *mask, Patch patch, float height) {
    assert(!isnan(patch.low[0] + patch.low[1]) && !isnan(patch.high[0] + patch.high[1]) && !isnan(height));
    int first[2], last[2];
    for (int axis = 0; axis < 2; axis++) {
        first[axis] = slice_at((patch.low[axis] - mask->margin) * mask->per_metre[axis]);
        last[axis] = slice_at((patch.high[axis] + mask->margin) * mask->per_metre[axis]);
    }
    const Row columns = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    Row row = (Row)(columns - (uint8_t)first[0] > (uint8_t)(last[0] - first[0])) |
              (uint8_t)slice_at((height - mask->margin) * mask->per_metre[2]);
    for (int v = first[1]; v <= last[1]; v++)
        mask->lowest[v] = lower_of(mask->lowest[v], row);
    mask->is_seen = true;
}

static int32_t share_before(const PvsFrame *frame, int u, int v) {
    return u && v ? frame->share_before[v - 1][u - 1] : 0;
}

/* The share of the surface in the columns that two signed indices name. */
static uint32_t share_within(const PvsFrame *frame, int u, int v) {
    int low_u = u > 0 ? 0 : PVS_SLICES + u, high_u = u > 0 ? u : PVS_SLICES;
    int low_v = v > 0 ? 0 : PVS_SLICES + v, high_v = v > 0 ? v : PVS_SLICES;
    int32_t share = share_before(frame, high_u, high_v) - share_before(frame, low_u, high_v) -
                    share_before(frame, high_u, low_v) + share_before(frame, low_u, low_v);
    return share > 0 ? (uint32_t)share : 0;
}

double corner_share(const PvsFrame *frame, const int8_t indices[3]) {
    return indices[2]
               ? share_within(frame, indices[0], indices[1]) / 65535.0 * frame->share_below[indices[2] - 1] / 65535
               : 0;
}

/* Moves a row's columns toward higher numbers for a positive count, and fills the gap with the greatest value. */
#define SHIFTED(row, count)                                                                                            \
    __builtin_shufflevector(row, ~(Row){0}, FROM(0, count), FROM(1, count), FROM(2, count), FROM(3, count),            \
                            FROM(4, count), FROM(5, count), FROM(6, count), FROM(7, count), FROM(8, count),            \
                            FROM(9, count), FROM(10, count), FROM(11, count), FROM(12, count), FROM(13, count),        \
                            FROM(14, count), FROM(15, count))
#define FROM(column, count) ((unsigned)((column) - (count)) < PVS_SLICES ? (column) - (count) : PVS_SLICES)

/* A bit for each column in which two rows differ. */
static unsigned differences(Row a, Row b) {
    uint64_t halves[2];
    Row bits = (Row)(a != b) & (Row){1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    memcpy(halves, &bits, sizeof halves);
    return (unsigned)(halves[0] * 0x0101010101010101u >> 56 | halves[1] * 0x0101010101010101u >> 56 << 8);
}

/* For each column, the lowest slice seen in it and in all before it from one end. */
static Row from_low_end(Row row) {
    row = lower_of(row, SHIFTED(row, 1));
    row = lower_of(row, SHIFTED(row, 2));
    row = lower_of(row, SHIFTED(row, 4));
    return lower_of(row, SHIFTED(row, 8));
}

static Row from_high_end(Row row) {
    row = lower_of(row, SHIFTED(row, -1));
    row = lower_of(row, SHIFTED(row, -2));
    row = lower_of(row, SHIFTED(row, -4));
    return lower_of(row, SHIFTED(row, -8));
}

/* Tries the corners over v rows that cannot grow along u without losing height. */
static void try_corners(const PvsFrame *frame, Row heights, int v, uint32_t *best, int8_t indices[3]) {
    Row rising = from_low_end(heights), falling = from_high_end(heights), zero = {0};
    unsigned ends = (differences(rising, SHIFTED(rising, -1)) & differences(rising, zero)) |
                    (differences(falling, SHIFTED(falling, 1)) & differences(falling, zero) & ~1u) << PVS_SLICES;
    for (; ends; ends &= ends - 1) {
        int end = __builtin_ctz(ends), column = end % PVS_SLICES;
        int u = end < PVS_SLICES ? column + 1 : column - PVS_SLICES, height = u > 0 ? rising[column] : falling[column];
        uint32_t share = share_within(frame, u, v) * frame->share_below[height - 1];
        if (share > *best) {
            *best = share;
            memcpy(indices, (int8_t[]){(int8_t)u, (int8_t)v, (int8_t)height}, 3);
        }
    }
}

void choose_corner(const SliceMask *mask, int8_t indices[3]) {
    uint32_t best = 0;
    memset(indices, 0, 3);
    for (int sign = 1; sign >= -1; sign -= 2) {
        Row heights[PVS_SLICES]; /* per column: the hidden height of so many rows */
        unsigned ends = sign > 0 ? 1u << (PVS_SLICES - 1) : 0;
        heights[0] = mask->lowest[sign > 0 ? 0 : PVS_SLICES - 1];
        for (int v = 1; v < PVS_SLICES; v++) {
            heights[v] = lower_of(heights[v - 1], mask->lowest[sign > 0 ? v : PVS_SLICES - 1 - v]);
            ends |= (unsigned)(differences(heights[v], heights[v - 1]) != 0) << (v - 1);
        }
        for (; ends; ends &= ends - 1)
            try_corners(mask->frame, heights[__builtin_ctz(ends)], sign * (__builtin_ctz(ends) + 1), &best, indices);
    }
}

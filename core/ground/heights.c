/* The ground's heights in each square of a grid. */
#include "geometry/polygon.h"
#include "native/pvs.h"

/* A triangle that only touches a square's border does not count for it. */
static const double INSET = 1e-6;

typedef struct {
    double size;
    int32_t first_x, first_y, width, height;
} Squares;

typedef void Visit(void *context, PvsSpan span);

static inline void visit_spans(const double *corners, int32_t count, Squares grid, Visit *visit, void *context) {
    for (int32_t t = 0; t < count; t++) {
        Polygon triangle;
        set_triangle(&triangle, corners + 9 * (int64_t)t);
        Extent extent = polygon_extent(&triangle);
        int32_t last_row = floor_within(extent.high.y / grid.size - grid.first_y, 0, grid.height - 1);
        for (int32_t row = floor_within(extent.low.y / grid.size - grid.first_y, 0, grid.height); row <= last_row;
             row++) {
            Polygon strip = triangle;
            clip_polygon(&strip, (Point){0, 1, 0}, (grid.first_y + row) * grid.size + INSET);
            clip_polygon(&strip, (Point){0, -1, 0}, -(grid.first_y + row + 1) * grid.size + INSET);
            Extent span = polygon_extent(&strip);
            int32_t last = floor_within(span.high.x / grid.size - grid.first_x, 0, grid.width - 1);
            for (int32_t column = floor_within(span.low.x / grid.size - grid.first_x, 0, grid.width); column <= last;
                 column++) {
                Polygon part = strip;
                clip_polygon(&part, (Point){1, 0, 0}, (grid.first_x + column) * grid.size + INSET);
                clip_polygon(&part, (Point){-1, 0, 0}, -(grid.first_x + column + 1) * grid.size + INSET);
                Extent inside = polygon_extent(&part);
                if (part.count)
                    visit(context, (PvsSpan){inside.low.z, inside.high.z, row * grid.width + column, t});
            }
        }
    }
}

static void widen_range(void *heights, PvsSpan span) {
    double *range = (double *)heights + 2 * (int64_t)span.square;
    range[0] = min(range[0], span.low);
    range[1] = max(range[1], span.high);
}

void pvs_ground_heights(const double *corners, int32_t count, double size, int32_t first_x, int32_t first_y,
                        int32_t width, int32_t height, double *heights) {
    for (int64_t i = 0; i < (int64_t)width * height; i++) {
        heights[2 * i] = INFINITY;
        heights[2 * i + 1] = -INFINITY;
    }
    visit_spans(corners, count, (Squares){size, first_x, first_y, width, height}, widen_range, heights);
}

typedef struct {
    PvsSpan *items;
    int64_t count, capacity;
} Spans;

static void list_span(void *context, PvsSpan span) {
    Spans *spans = context;
    if (spans->count < spans->capacity)
        spans->items[spans->count] = span;
    spans->count++;
}

int64_t pvs_ground_spans(const double *corners, int32_t count, double size, int32_t first_x, int32_t first_y,
                         int32_t side, PvsSpan *spans, int64_t capacity) {
    Spans list = {spans, 0, capacity};
    visit_spans(corners, count, (Squares){size, first_x, first_y, side, side}, list_span, &list);
    return list.count;
}

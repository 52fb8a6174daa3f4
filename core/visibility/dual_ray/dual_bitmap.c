/* A long shaft crosses thousands of outlines, and a few of them cover it. So a cut is drawn only when the ray of an
 * open pixel meets it: no other cut could cover that pixel. */
#include "dual_bitmap.h"

#include "native/simd.h"

enum { WORDS = FINEST / 64, KEPT_CUTS = 8, COARSE_TRIES = 2 };

/* Of the source's length. It absorbs rounding at the square's border, and is far less than occluders are shrunk by. */
static const float SLACK = 1e-6f;

/* A row for each y, with a set bit for each x that is still open. */
typedef struct {
    int size, first_open;
    uint64_t rows[FINEST][WORDS];
} Bitmap;

static uint64_t bits_below(int count) {
    return count >= 64 ? ~(uint64_t)0 : count <= 0 ? 0 : ((uint64_t)1 << count) - 1;
}

static void open_bitmap(Bitmap *bitmap, int size) {
    bitmap->size = size;
    bitmap->first_open = 0;
    for (int y = 0; y < size; y++)
        for (int word = 0; word < WORDS; word++)
            bitmap->rows[y][word] = bits_below(size - 64 * word);
}

static bool is_row_open(const Bitmap *bitmap, int y) {
    return bitmap->rows[y][0] | bitmap->rows[y][1] | bitmap->rows[y][2] | bitmap->rows[y][3];
}

static bool is_open(const Bitmap *bitmap, int x, int y) {
    return bitmap->rows[y][x / 64] >> x % 64 & 1;
}

/* The middle of the first open patch, where a cut is likely to cover much, and a ray to get through if any does. */
static bool find_open(Bitmap *bitmap, int *x, int *y) {
    while (bitmap->first_open < bitmap->size && !is_row_open(bitmap, bitmap->first_open))
        bitmap->first_open++;
    if (bitmap->first_open == bitmap->size)
        return false;
    int end = bitmap->first_open + 1, word = 0;
    while (end < bitmap->size && is_row_open(bitmap, end))
        end++;
    *y = (bitmap->first_open + end) / 2;
    while (!bitmap->rows[*y][word])
        word++;
    int first = 64 * word + __builtin_ctzll(bitmap->rows[*y][word]);
    for (end = first + 1; end < bitmap->size && is_open(bitmap, end, *y);)
        end++;
    *x = (first + end) / 2;
    return true;
}

/* For some values of y: the least and the greatest x of the rays through the points of a cut. */
static void span_cut(const Cut *cut, Vector y, Vector *least, Vector *most) {
    *least = vector_splat(cut->reaches_right ? -1 : 2);
    *most = vector_splat(cut->reaches_left ? 2 : -1);
    for (const Sides *point = cut->points; point < cut->points + cut->count; point++) {
        Vector right = (1 - y) * (float)point->of[0] + y * (float)point->of[2];
        Vector left = (1 - y) * (float)point->of[1] + y * (float)point->of[3];
        /* A point that is not between the source and y lies on one side of all these rays. */
        Flags is_between = right > left;
        Vector x = vector_select(is_between, right / vector_select(is_between, right - left, vector_splat(1)),
                                 vector_select(right + left > 0, vector_splat(2), vector_splat(-1)));
        *least = vector_min(*least, x);
        *most = vector_max(*most, x);
    }
}

/* Both limits move one way as y grows, so what is covered at a row's two borders is covered between them. */
static void draw_cut(Bitmap *bitmap, const Cut *cut) {
    int32_t starts[FINEST + VECTOR_SIZE], ends[FINEST + VECTOR_SIZE];
    float size = (float)bitmap->size;
    for (int y = bitmap->first_open; y <= bitmap->size; y += VECTOR_SIZE) {
        Vector least, most;
        span_cut(cut, ((Vector){0, 1, 2, 3} + (float)y) / size, &least, &most);
        Vector after = vector_min(vector_max(1 - least + SLACK, vector_splat(0)), vector_splat(1));
        Vector before = vector_min(vector_max(most + SLACK, vector_splat(0)), vector_splat(1));
        Flags start = bitmap->size - __builtin_convertvector(after * size, Flags);
        Flags end = __builtin_convertvector(before * size, Flags);
        memcpy(starts + y, &start, sizeof start);
        memcpy(ends + y, &end, sizeof end);
    }
    for (int y = bitmap->first_open; y < bitmap->size; y++) {
        int start = starts[y] > starts[y + 1] ? starts[y] : starts[y + 1];
        int end = ends[y] < ends[y + 1] ? ends[y] : ends[y + 1];
        for (int word = start / 64; 64 * word < end; word++)
            bitmap->rows[y][word] &= ~bits_below(end - 64 * word) | bits_below(start - 64 * word);
    }
}

typedef struct {
    const Shaft *shaft;
    Bitmap bitmap;
    int cut_count;
    Cut cuts[KEPT_CUTS + 1]; /* the first ones are drawn again at the finer level */
} Drawing;

typedef enum { COVERED, TOO_COARSE, SEEN_THROUGH } Outcome;

static Outcome cover_pixel(Drawing *drawing, int x, int y, int tries) {
    Bitmap *bitmap = &drawing->bitmap;
    Outcome outcome = SEEN_THROUGH;
    Probe probe;
    Hit hit;
    for (int pass = 0; pass == 0 || (pass == 1 && probe.passed_higher); pass++) {
        start_probe(&probe, drawing->shaft, (x + 0.5) / bitmap->size, (y + 0.5) / bitmap->size, pass);
        while (next_hit(&probe, drawing->shaft, &hit)) {
            Cut *cut = &drawing->cuts[drawing->cut_count];
            drawing->cut_count += drawing->cut_count < KEPT_CUTS;
            trace_cut(drawing->shaft, hit, CUT_CAPACITY, cut);
            if (cut->reaches_left && cut->reaches_right) {
                bitmap->first_open = bitmap->size;
                return COVERED;
            }
            draw_cut(bitmap, cut);
            if (!is_open(bitmap, x, y))
                return COVERED;
            outcome = TOO_COARSE;
            if (!--tries)
                return outcome;
        }
    }
    return outcome;
}

static Outcome cover_square(Drawing *drawing, int size, int tries) {
    open_bitmap(&drawing->bitmap, size);
    for (int i = 0; i < drawing->cut_count; i++)
        draw_cut(&drawing->bitmap, &drawing->cuts[i]);
    Outcome outcome = COVERED;
    for (int x, y; outcome == COVERED && find_open(&drawing->bitmap, &x, &y);)
        outcome = cover_pixel(drawing, x, y, tries);
    return outcome;
}

bool covers_bitmap(const Shaft *shaft, int resolution) {
    Drawing drawing;
    drawing.shaft = shaft;
    drawing.cut_count = 0;
    Outcome coarse = resolution > COARSEST ? cover_square(&drawing, COARSEST, COARSE_TRIES) : TOO_COARSE;
    return (coarse == TOO_COARSE ? cover_square(&drawing, resolution, INT32_MAX) : coarse) == COVERED;
}

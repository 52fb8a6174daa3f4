/* The sets of one tile of cells as a range-coded stream. docs/format.md specifies it, under the names used here.
 *
 * An object looks much the same from neighbouring cells. So the tile is coded object by object, each as a small
 * picture with a pixel for every cell, and each pixel is predicted from those before it. Every `code_` function serves
 * both directions, as range_coder.h explains. */
#include "native/pvs.h"
#include "range_coder.h"

#include <stdlib.h>
#include <string.h>

enum { SIDE = PVS_TILE_SIDE, SLOTS = SIDE * SIDE, MAX_INDEX = 127, NEIGHBOURS = 4, NO_OBJECT = INT32_MAX };
/* Pictures have an empty border, so that every pixel has all its neighbours. */
enum { STRIDE = SIDE + 2 };
static const int NEIGHBOUR_OFFSETS[NEIGHBOURS] = {-1, -STRIDE, -STRIDE + 1, -STRIDE - 1};

typedef struct {
    int8_t indices[3];
    bool visible;
} Pixel;

typedef struct {
    Pixel pixels[STRIDE * STRIDE];
    bool rows[SIDE]; /* whether each has a visible pixel */
} Picture;

typedef struct {
    NumberContexts limit, gap, depth[3], step[3];
    Context row[16], visible[64], repeat[2][81], partly[2];
    Context full[7][9], negative[2][2][3], equal[3][2], max[3];
} Contexts;

typedef struct {
    RangeCoder coder;
    Contexts contexts;
    const int32_t *slots;
    int32_t cell_count;
    int32_t limit;    /* the greatest magnitude of any index. Mostly it stands for a whole axis, and so is common. */
    Picture previous; /* objects that follow each other tend to stand together */
    Pixel last;       /* the last visible pixel */
} Model;

static int pixel_of(int32_t slot) {
    return (slot / SIDE + 1) * STRIDE + slot % SIDE + 1;
}

static bool are_equal(const Pixel *a, const Pixel *b) {
    return !memcmp(a->indices, b->indices, sizeof a->indices);
}

/* 0 for no index, 1 for one at the limit, and 2 for any other. */
static int kind_of(const Model *model, int index) {
    return !index ? 0 : abs(index) == model->limit ? 1 : 2;
}

static int sign_class(int index) {
    return !index ? 0 : index > 0 ? 1 : 2;
}

/* A magnitude below the limit, relative to `near` unless that is 0. */
static int64_t code_magnitude(Model *model, int axis, int near, bool changed, int magnitude) {
    RangeCoder *coder = &model->coder;
    Contexts *contexts = &model->contexts;
    if (!near)
        return model->limit - code_number(coder, &contexts->depth[axis], model->limit - magnitude);
    if (code_bit(coder, &contexts->equal[axis][changed], magnitude == near))
        return near;
    bool max = code_bit(coder, &contexts->max[axis], magnitude > near);
    int64_t step = code_number(coder, &contexts->step[axis], abs(magnitude - near));
    return max ? near + step : near - step;
}

/* Indices that are neither guess, and not all zero. Returns whether they are in range. */
static bool code_new_indices(Model *model, const Pixel guesses[2], Pixel *pixel) {
    RangeCoder *coder = &model->coder;
    Contexts *contexts = &model->contexts;
    int path = 0;
    bool changed = false;
    for (int axis = 0; axis < 3; axis++) {
        int first = guesses[0].indices[axis], second = guesses[1].indices[axis], index = pixel->indices[axis];
        int first_kind = kind_of(model, first), second_kind = kind_of(model, second);
        bool full = code_bit(coder, &contexts->full[path][3 * first_kind + second_kind], abs(index) == model->limit);
        int near = full || first_kind == 2 ? first : second_kind == 2 ? second : 0;
        bool negative = axis < 2 && code_bit(coder, &contexts->negative[axis][full][sign_class(near)], index < 0);
        int64_t magnitude = model->limit;
        if (!full)
            magnitude = code_magnitude(model, axis, negative == (near < 0) ? abs(near) : 0, changed, abs(index));
        if (magnitude < 1 || magnitude > model->limit)
            return false;
        pixel->indices[axis] = (int8_t)(negative ? -magnitude : magnitude);
        changed |= pixel->indices[axis] != first;
        path = 2 * path + 1 + full;
    }
    return true;
}

static bool code_indices(Model *model, Pixel *pixel) {
    Pixel guesses[2] = {0};
    int pattern = 0;
    for (int i = 0; i < NEIGHBOURS; i++) {
        const Pixel *neighbour = pixel + NEIGHBOUR_OFFSETS[i];
        if (!guesses[0].visible)
            guesses[0] = *neighbour;
        int likeness = !neighbour->visible ? 0 : are_equal(neighbour, &guesses[0]) ? 1 : 2;
        if (likeness == 2 && !guesses[1].visible)
            guesses[1] = *neighbour;
        pattern = 3 * pattern + likeness;
    }
    if (!pattern)
        guesses[0] = model->last;
    for (int i = 0; i < 2 && guesses[i].visible; i++) {
        if (code_bit(&model->coder, &model->contexts.repeat[i][pattern], are_equal(pixel, &guesses[i]))) {
            *pixel = guesses[i];
            return true;
        }
    }
    bool partly = code_bit(&model->coder, &model->contexts.partly[guesses[0].indices[2] > 0], pixel->indices[2] > 0);
    return !partly || code_new_indices(model, guesses, pixel);
}

static void code_rows(Model *model, Picture *picture) {
    bool before = false, any = false;
    for (int row = 0; row < SIDE; row++) {
        const bool *previous = &model->previous.rows[row];
        int context = before + 2 * any + 4 * previous[0] + 8 * (row > 0 && previous[-1]);
        before = picture->rows[row] = code_bit(&model->coder, &model->contexts.row[context], picture->rows[row]);
        any |= before;
    }
}

/* Returns whether all indices are in range. */
static bool code_picture(Model *model, Picture *picture) {
    code_rows(model, picture);
    int32_t last_row = -1; /* of a visible pixel */
    for (int32_t cell = 0; cell < model->cell_count; cell++) {
        int32_t row = model->slots[cell] / SIDE, place = pixel_of(model->slots[cell]);
        if (!picture->rows[row])
            continue;
        Pixel *pixel = &picture->pixels[place];
        int context = 16 * model->previous.pixels[place].visible + 32 * (row == last_row);
        for (int i = 0; i < NEIGHBOURS; i++)
            context += pixel[NEIGHBOUR_OFFSETS[i]].visible << i;
        pixel->visible = code_bit(&model->coder, &model->contexts.visible[context], pixel->visible);
        if (!pixel->visible)
            continue;
        if (!code_indices(model, pixel))
            return false;
        model->last = *pixel;
        last_row = row;
    }
    model->previous = *picture;
    return true;
}

/* The greatest magnitude and at least 1, or PVS_CORRUPT if some indices are not valid. */
static int32_t find_limit(const int8_t *indices, int32_t entry_count) {
    int32_t limit = 1;
    for (int32_t entry = 0; entry < entry_count; entry++, indices += 3) {
        bool partly = indices[2] > 0;
        for (int axis = 0; axis < 3; axis++) {
            if ((indices[axis] != 0) != partly)
                return PVS_CORRUPT;
            limit = abs(indices[axis]) > limit ? abs(indices[axis]) : limit;
        }
    }
    return limit <= MAX_INDEX ? limit : PVS_CORRUPT;
}

int64_t pvs_encode_tile(const int32_t *slots, int32_t cell_count, const int32_t *starts, const int32_t *objects,
                        const int8_t *indices, uint8_t *stream, int64_t capacity) {
    Model model = {.coder = start_encoding(stream, capacity), .slots = slots, .cell_count = cell_count};
    model.limit = find_limit(indices, starts[cell_count]);
    if (model.limit < 0)
        return PVS_CORRUPT;
    code_number(&model.coder, &model.contexts.limit, model.limit);

    /* Merges the cells' ascending lists. */
    int32_t next_entry[SLOTS], next_object[SLOTS];
    for (int32_t cell = 0; cell < cell_count; cell++) {
        if (starts[cell] > starts[cell + 1] || starts[cell + 1] > starts[cell_count])
            return PVS_CORRUPT;
        next_entry[cell] = starts[cell];
        next_object[cell] = starts[cell] < starts[cell + 1] ? objects[starts[cell]] : NO_OBJECT;
    }
    for (int32_t previous = -1, remaining = starts[cell_count]; remaining > 0;) {
        int32_t object = NO_OBJECT;
        for (int32_t cell = 0; cell < cell_count; cell++)
            object = next_object[cell] < object ? next_object[cell] : object;
        if (object <= previous || object == NO_OBJECT)
            return PVS_CORRUPT;
        Picture picture = {0};
        for (int32_t cell = 0; cell < cell_count; cell++) {
            if (next_object[cell] != object)
                continue;
            Pixel *pixel = &picture.pixels[pixel_of(slots[cell])];
            pixel->visible = picture.rows[slots[cell] / SIDE] = true;
            memcpy(pixel->indices, &indices[3 * (int64_t)next_entry[cell]], sizeof pixel->indices);
            next_object[cell] = ++next_entry[cell] < starts[cell + 1] ? objects[next_entry[cell]] : NO_OBJECT;
            remaining--;
        }
        code_number(&model.coder, &model.contexts.gap, object - previous);
        code_picture(&model, &picture);
        previous = object;
    }
    return finish_encoding(&model.coder);
}

int32_t pvs_decode_tile(const uint8_t *stream, int64_t size, const int32_t *slots, int32_t cell_count,
                        int32_t object_count, int32_t entry_count, uint8_t *cells, int32_t *objects, int8_t *indices) {
    Model model = {.coder = start_decoding(stream, size), .slots = slots, .cell_count = cell_count};
    model.limit = code_number(&model.coder, &model.contexts.limit, 0);
    if (model.limit > MAX_INDEX)
        return PVS_CORRUPT;
    int64_t object = -1;
    for (int32_t entry = 0; entry < entry_count;) {
        Picture picture = {0};
        object += code_number(&model.coder, &model.contexts.gap, 0);
        if (object >= object_count || !code_picture(&model, &picture) || decoding_failed(&model.coder))
            return PVS_CORRUPT;
        for (int32_t cell = 0; cell < cell_count; cell++) {
            const Pixel *pixel = &picture.pixels[pixel_of(slots[cell])];
            if (!pixel->visible)
                continue;
            if (entry == entry_count)
                return PVS_CORRUPT;
            cells[entry] = (uint8_t)cell;
            objects[entry] = (int32_t)object;
            memcpy(&indices[3 * (int64_t)entry++], pixel->indices, sizeof pixel->indices);
        }
    }
    return model.coder.position == size && model.coder.value == 0 ? entry_count : PVS_CORRUPT;
}

int64_t pvs_renumber_tile(const uint8_t *stream, int64_t size, const int32_t *slots, int32_t cell_count,
                          const int32_t *numbers, int32_t object_count, int32_t entry_count, uint8_t *output,
                          int64_t capacity) {
    RangeCoder encoder = start_encoding(output, capacity);
    Model model = {.coder = start_decoding(stream, size), .slots = slots, .cell_count = cell_count};
    NumberContexts gaps = {0};
    model.coder.echo = &encoder;
    model.limit = code_number(&model.coder, &model.contexts.limit, 0);
    if (model.limit > MAX_INDEX)
        return PVS_CORRUPT;
    int64_t object = -1;
    for (int32_t previous = -1; entry_count > 0; previous = numbers[object]) {
        model.coder.echo = NULL;
        object += code_number(&model.coder, &model.contexts.gap, 0);
        if (object >= object_count || numbers[object] <= previous)
            return PVS_CORRUPT;
        code_number(&encoder, &gaps, numbers[object] - previous);
        model.coder.echo = &encoder;
        Picture picture = {0};
        if (!code_picture(&model, &picture) || decoding_failed(&model.coder))
            return PVS_CORRUPT;
        for (int place = 0; place < STRIDE * STRIDE; place++)
            entry_count -= picture.pixels[place].visible;
    }
    bool is_whole = !entry_count && model.coder.position == size && model.coder.value == 0;
    return is_whole ? finish_encoding(&encoder) : PVS_CORRUPT;
}

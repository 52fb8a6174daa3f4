/* ---- The stream of a layer, under the names that docs/format.md uses */

typedef struct {
    int16_t lean; /* the chance, less one half, so that all zero is a new context */
    uint16_t seen;
} UpvsContext;

typedef struct {
    UpvsContext longer[30], digit[30];
} UpvsNumber;

/* It has an empty border, so that every pixel has all its neighbours. */
enum { UPVS_STRIDE = UPVS_SIDE + 2 };
typedef struct {
    UpvsDraw pixels[UPVS_STRIDE * (UPVS_SIDE + 1)];
    bool marked[UPVS_SIDE + 1];
} UpvsPicture;
static const int UPVS_NEIGHBOURS[4] = {-1, -UPVS_STRIDE, -UPVS_STRIDE + 1, -UPVS_STRIDE - 1};

typedef struct {
    int32_t placement, earlier; /* the cell's entry before this one, or -1 */
    UpvsDraw draw;
} UpvsEntry;

/* A layer's sets as far as they are decoded, and what it takes to go on. */
struct UpvsSets {
    UpvsEntry *entries;
    int32_t entry_count, last_entry[UPVS_SLOTS];
    bool complete;
    UpvsBytes stream;
    uint32_t range, value;
    int32_t limit, placement;
    UpvsPicture previous;
    UpvsDraw last;
    UpvsNumber limits, gap, depth[3], step[3];
    UpvsContext row[16], visible[64], repeat[2][81], partly[2], full[7][9], negative[2][2][3], equal[3][2], greater[3];
};

static bool upvs_same(UpvsDraw a, UpvsDraw b) {
    return !memcmp(&a, &b, sizeof a);
}

static bool upvs_bit(UpvsSets *sets, UpvsContext *context) {
    uint32_t chance = (uint32_t)(16384 + context->lean), divisor = context->seen + 2u;
    uint32_t split = (sets->range >> 15) * chance;
    bool result = sets->value >= split;
    sets->value -= result ? split : 0;
    sets->range = result ? sets->range - split : split;
    uint32_t room = result ? chance : 32768 - chance;
    int step = (int)(divisor == 64 ? room / 64 : room / divisor); /* mostly a shift */
    context->lean = (int16_t)(context->lean + (result ? -step : step));
    context->seen = (uint16_t)(context->seen + (divisor < 64));
    for (; sets->range < 1u << 23; sets->range <<= 8)
        sets->value = sets->value << 8 | upvs_byte(&sets->stream);
    return result;
}

static int64_t upvs_number(UpvsSets *sets, UpvsNumber *number) {
    int digits = 0;
    while (digits < 30 && upvs_bit(sets, &number->longer[digits]))
        digits++;
    int64_t result = 1;
    while (digits--)
        result = 2 * result + upvs_bit(sets, &number->digit[digits]);
    return result;
}

static int upvs_kind(const UpvsSets *sets, int index) {
    return !index ? 0 : abs(index) == sets->limit ? 1 : 2;
}

static int64_t upvs_magnitude(UpvsSets *sets, int axis, int guess, bool negative, bool changed) {
    if (!guess || negative != (guess < 0))
        return sets->limit - upvs_number(sets, &sets->depth[axis]);
    if (upvs_bit(sets, &sets->equal[axis][changed]))
        return abs(guess);
    int sign = upvs_bit(sets, &sets->greater[axis]) ? 1 : -1;
    return abs(guess) + sign * upvs_number(sets, &sets->step[axis]);
}

static UpvsDraw upvs_new_indices(UpvsSets *sets, UpvsDraw first, UpvsDraw second) {
    UpvsDraw result = UPVS_WHOLE;
    bool changed = false;
    for (int axis = 0, path = 0; axis < 3; axis++) {
        int a = first.slices[axis], b = second.slices[axis];
        bool full = upvs_bit(sets, &sets->full[path][3 * upvs_kind(sets, a) + upvs_kind(sets, b)]);
        int guess = full || upvs_kind(sets, a) == 2 ? a : upvs_kind(sets, b) == 2 ? b : 0; /* `near` is a macro */
        bool negative = axis < 2 && upvs_bit(sets, &sets->negative[axis][full][!guess ? 0 : guess > 0 ? 1 : 2]);
        int64_t magnitude = full ? sets->limit : upvs_magnitude(sets, axis, guess, negative, changed);
        if (magnitude < 1 || magnitude > sets->limit) {
            sets->stream.failed = true;
            return UPVS_WHOLE;
        }
        result.slices[axis] = (int8_t)(negative ? -magnitude : magnitude);
        changed = changed || result.slices[axis] != a;
        path = 2 * path + 1 + full;
    }
    return result;
}

static UpvsDraw upvs_indices(UpvsSets *sets, const UpvsDraw *pixel) {
    UpvsDraw first = UPVS_HIDDEN, second = UPVS_HIDDEN;
    int pattern = 0;
    for (int i = 0; i < 4; i++) {
        UpvsDraw neighbour = pixel[UPVS_NEIGHBOURS[i]];
        first = first.drawn ? first : neighbour;
        int likeness = !neighbour.drawn ? 0 : upvs_same(neighbour, first) ? 1 : 2;
        second = likeness == 2 && !second.drawn ? neighbour : second;
        pattern = 3 * pattern + likeness;
    }
    first = first.drawn ? first : sets->last;
    if (first.drawn && upvs_bit(sets, &sets->repeat[0][pattern]))
        return first;
    if (second.drawn && upvs_bit(sets, &sets->repeat[1][pattern]))
        return second;
    return upvs_bit(sets, &sets->partly[first.slices[2] > 0]) ? upvs_new_indices(sets, first, second) : UPVS_WHOLE;
}

static bool upvs_add_entry(const UpvsCity *city, const UpvsLayer *layer, int32_t slot, UpvsDraw draw) {
    UpvsSets *sets = layer->sets;
    for (int axis = 0; axis < 3; axis++)
        if (abs(draw.slices[axis]) > city->records[sets->placement].frame[UPVS_COUNT + axis])
            return false;
    if (sets->entry_count == layer->entry_count)
        return false;
    UpvsEntry entry = {sets->placement, sets->last_entry[slot], draw};
    sets->last_entry[slot] = sets->entry_count;
    sets->entries[sets->entry_count++] = entry;
    return true;
}

/* Returns whether it was valid. */
static bool upvs_decode_picture(const UpvsCity *city, const UpvsLayer *layer) {
    UpvsSets *sets = layer->sets;
    int64_t placement = sets->placement + upvs_number(sets, &sets->gap);
    if (placement >= city->placement_count)
        return false;
    sets->placement = (int32_t)placement;
    UpvsPicture picture;
    memset(&picture, 0, sizeof picture);
    bool any = false;
    for (int row = 1; row <= UPVS_SIDE; row++) {
        const bool *previous = &sets->previous.marked[row];
        int context = picture.marked[row - 1] + 2 * any + 4 * previous[0] + 8 * previous[-1];
        picture.marked[row] = upvs_bit(sets, &sets->row[context]);
        any = any || picture.marked[row];
    }
    for (int row = 0; row < UPVS_SIDE; row++) {
        bool any_filled = false;
        for (int column = 0; column < UPVS_SIDE && picture.marked[row + 1]; column++) {
            int place = (row + 1) * UPVS_STRIDE + column + 1, slot = row * UPVS_SIDE + column;
            if (!upvs_has_slot(layer, slot))
                continue;
            UpvsDraw *pixel = &picture.pixels[place];
            int context = 16 * sets->previous.pixels[place].drawn + 32 * any_filled;
            for (int i = 0; i < 4; i++)
                context += pixel[UPVS_NEIGHBOURS[i]].drawn << i;
            if (!upvs_bit(sets, &sets->visible[context]))
                continue;
            any_filled = true;
            sets->last = *pixel = upvs_indices(sets, pixel);
            if (!upvs_add_entry(city, layer, slot, *pixel))
                return false;
        }
    }
    sets->previous = picture;
    return !sets->stream.failed;
}

static void upvs_drop_sets(UpvsLayer *layer) {
    if (layer && layer->sets) {
        UPVS_FREE(layer->sets->entries);
        UPVS_FREE(layer->sets);
        layer->sets = NULL;
    }
}

static bool upvs_give_up(const UpvsCity *city, UpvsLayer *layer, UpvsError error) {
    upvs_drop_sets(layer);
    layer->failed = true;
    return upvs_fail(city, error, "layer %d of the tile (%d, %d) cannot be decoded, so its cells draw everything",
                     layer->number, layer->x, layer->y);
}

static bool upvs_start_decoding(const UpvsCity *city, UpvsLayer *layer) {
    if (layer->entry_count > (int64_t)layer->cell_count * city->placement_count ||
        (size_t)(layer->entry_count / UPVS_MAX_BITS_PER_BYTE) > upvs_left(&layer->stream))
        return upvs_give_up(city, layer, UPVS_CORRUPT);
    UpvsSets *sets = layer->sets = UPVS_NEW(UpvsSets, 1);
    if (sets)
        sets->entries = (UpvsEntry *)upvs_resized(NULL, sizeof(UpvsEntry), (size_t)layer->entry_count);
    if (!sets || !sets->entries)
        return upvs_give_up(city, layer, UPVS_NO_MEMORY);
    memset(sets->last_entry, -1, sizeof sets->last_entry);
    sets->stream = layer->stream;
    sets->placement = -1;
    sets->range = INT32_MAX;
    for (int byte = 0; byte < 4; byte++)
        sets->value = sets->value << 8 | upvs_byte(&sets->stream);
    if (sets->value >= sets->range)
        return upvs_give_up(city, layer, UPVS_CORRUPT);
    sets->limit = (int32_t)upvs_number(sets, &sets->limits);
    return sets->limit <= UPVS_MAX_SLICES || upvs_give_up(city, layer, UPVS_CORRUPT);
}

static void upvs_keep_in_cache(UpvsCity *city, UpvsLayer *layer) {
    int place = 0;
    while (place < UPVS_CACHED_LAYERS - 1 && city->cache[place] != layer)
        place++;
    if (city->cache[place] != layer)
        upvs_drop_sets(city->cache[place]);
    for (; place > 0; place--)
        city->cache[place] = city->cache[place - 1];
    city->cache[0] = layer;
}

/* Goes on for about `entries`. Returns whether the layer's sets are then complete. */
static bool upvs_decode(UpvsCity *city, UpvsLayer *layer, int32_t entries) {
    if (layer->failed)
        return false;
    upvs_keep_in_cache(city, layer);
    if (!layer->sets && !upvs_start_decoding(city, layer))
        return false;
    UpvsSets *sets = layer->sets;
    for (int32_t before = sets->entry_count; sets->entry_count < layer->entry_count;) {
        if (sets->entry_count - before >= entries)
            return false;
        if (!upvs_decode_picture(city, layer))
            return upvs_give_up(city, layer, UPVS_CORRUPT);
    }
    sets->complete = !sets->stream.failed && !upvs_left(&sets->stream) && !sets->value;
    return sets->complete || upvs_give_up(city, layer, UPVS_CORRUPT);
}

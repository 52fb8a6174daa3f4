/* ---- Where the cells are. Nothing else knows their shape. */

/* Within 32 bits, or else far from all tiles. The division may round across a border, and the products decide. */
static int64_t upvs_square(const UpvsCity *city, double coordinate) {
    if (!upvs_is_within(coordinate, -1e15, 1e15))
        return INT32_MAX;
    double size = city->cell_size, square = floor(coordinate / size);
    square += (coordinate >= (square + 1) * size) - (coordinate < square * size);
    return fabs(square) < INT32_MAX ? (int64_t)square : INT32_MAX;
}

static int32_t upvs_tile_of(int64_t square) {
    return (int32_t)((square - (square & (UPVS_SIDE - 1))) / UPVS_SIDE);
}

/* The tile's first layer whose number is at least this, or NULL. */
static UpvsLayer *upvs_layer_from(const UpvsCity *city, int32_t x, int32_t y, int64_t number) {
    int32_t first = 0;
    for (int32_t end = city->layer_count; first < end;) {
        int32_t middle = first + (end - first) / 2;
        const UpvsLayer *layer = &city->layers[middle];
        if (layer->y != y ? layer->y < y : layer->x != x ? layer->x < x : layer->number < number)
            first = middle + 1;
        else
            end = middle;
    }
    UpvsLayer *layer = &city->layers[first];
    return first < city->layer_count && layer->x == x && layer->y == y ? layer : NULL;
}

static UpvsLayer *upvs_layer_of(const UpvsCity *city, int32_t cell, int32_t *slot) {
    int32_t first = 0;
    for (int32_t end = city->layer_count; end - first > 1;) {
        int32_t middle = first + (end - first) / 2;
        *(city->layers[middle].first_cell <= cell ? &first : &end) = middle;
    }
    UpvsLayer *layer = &city->layers[first];
    *slot = -1;
    for (int32_t rank = cell - layer->first_cell; rank >= 0;)
        rank -= upvs_has_slot(layer, ++*slot);
    return layer;
}

static const uint8_t *upvs_run_of(const UpvsLayer *layer, int32_t rank) {
    const uint8_t *run = layer->runs;
    for (; rank > run[0]; run += UPVS_RUN_BYTES)
        rank -= run[0] + 1;
    return run;
}

static bool upvs_holds_height(const UpvsLayer *layer, int32_t rank, double z) {
    const uint8_t *run = upvs_run_of(layer, rank);
    return upvs_is_within(z, upvs_f32(run + 1), upvs_f32(run + 5));
}

/* An outline is its count of corners, and then those, in squares from the tile's own corner. */
static const uint8_t *upvs_skip_outlines(const uint8_t *outline, int32_t count) {
    while (count--)
        outline += 1 + 8 * outline[0];
    return outline;
}

static bool upvs_outline_holds(const uint8_t *outline, double u, double v) {
    const uint8_t *end = upvs_skip_outlines(outline, 1);
    double last_u = upvs_f32(end - 8), last_v = upvs_f32(end - 4);
    int sides = 0; /* of the point, on which some corner lies: an outline without area holds no more than that */
    for (const uint8_t *corner = outline + 1; corner < end; corner += 8) {
        double next_u = upvs_f32(corner), next_v = upvs_f32(corner + 4);
        if ((next_u - last_u) * (v - last_v) < (next_v - last_v) * (u - last_u))
            return false;
        sides |= (next_u <= u) | (next_u >= u) << 1 | (next_v <= v) << 2 | (next_v >= v) << 3;
        last_u = next_u;
        last_v = next_v;
    }
    return sides == 15;
}

static double upvs_in_tile(double squares, int32_t tile) {
    return fmin(fmax(squares - (double)tile * UPVS_SIDE, 0), UPVS_SIDE);
}

int32_t upvs_cell_at(const UpvsCity *city, const double point[3]) {
    int64_t column = upvs_square(city, point[0]), row = upvs_square(city, point[1]);
    int32_t x = upvs_tile_of(column), y = upvs_tile_of(row);
    int32_t slot = (int32_t)((row & (UPVS_SIDE - 1)) * UPVS_SIDE + (column & (UPVS_SIDE - 1)));
    const UpvsLayer *layer = upvs_layer_from(city, x, y, 0), *end = city->layers + city->layer_count;
    for (; layer && layer < end && layer->x == x && layer->y == y; layer++) {
        const uint8_t *outline = layer->outlines;
        if (!outline) {
            int32_t rank = upvs_cells_before(layer, slot);
            if (upvs_has_slot(layer, slot) && upvs_holds_height(layer, rank, point[2]))
                return layer->first_cell + rank;
            continue;
        }
        double u = upvs_in_tile(point[0] / city->cell_size, x), v = upvs_in_tile(point[1] / city->cell_size, y);
        for (int32_t rank = 0; rank < layer->cell_count; rank++, outline = upvs_skip_outlines(outline, 1))
            if (upvs_holds_height(layer, rank, point[2]) && upvs_outline_holds(outline, u, v))
                return layer->first_cell + rank;
    }
    return -1;
}

/* The cell that holds all of a square between two heights, or -1. */
static int32_t upvs_cell_over(const UpvsCity *city, int64_t x, int64_t y, double bottom, double top) {
    double point[3] = {((double)x + 0.5) * city->cell_size, ((double)y + 0.5) * city->cell_size, bottom};
    int32_t cell = upvs_cell_at(city, point), slot;
    point[2] = top;
    if (cell < 0 || cell != upvs_cell_at(city, point))
        return -1;
    const UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    for (int corner = 0; layer->outlines && corner < 4; corner++) {
        double u = upvs_in_tile((double)(x + corner % 2), layer->x),
               v = upvs_in_tile((double)(y + corner / 2), layer->y);
        if (!upvs_outline_holds(upvs_skip_outlines(layer->outlines, cell - layer->first_cell), u, v))
            return -1;
    }
    return cell;
}

/* Finds the cells that together hold a point or a box, and returns their count, or 0 if some of it is outside. */
static int32_t upvs_find_cells(const UpvsCity *city, const UpvsBox *box, int32_t cells[UPVS_MAX_EYE_SQUARES]) {
    if (!memcmp(box->low, box->high, sizeof box->low))
        return (cells[0] = upvs_cell_at(city, box->low)) >= 0;
    int64_t left = upvs_square(city, box->low[0]), right = upvs_square(city, box->high[0]);
    int64_t front = upvs_square(city, box->low[1]), back = upvs_square(city, box->high[1]);
    int32_t count = 0;
    for (int64_t x = left; x <= right && front <= back; x++)
        for (int64_t y = front; y <= back; y++)
            if (count == UPVS_MAX_EYE_SQUARES ||
                (cells[count++] = upvs_cell_over(city, x, y, box->low[2], box->high[2])) < 0)
                return 0;
    return count;
}

static bool upvs_awaits_decoding(const UpvsLayer *layer, int64_t number) {
    return layer && layer->number == number && !layer->failed && !(layer->sets && layer->sets->complete);
}

/* A layer of some tiles that is not yet decoded, or NULL. Also NULL if they have more than the cache can keep. */
static UpvsLayer *upvs_any_layer(const UpvsCity *city, int32_t left, int32_t front, int32_t right, int32_t back) {
    UpvsLayer *found = NULL, *end = city->layers + city->layer_count;
    int count = 0;
    for (int32_t y = front; y <= back; y++) {
        for (int32_t x = left; x <= right; x++) {
            UpvsLayer *layer = upvs_layer_from(city, x, y, 0);
            for (; layer && layer < end && layer->x == x && layer->y == y; layer++) {
                if (++count > UPVS_CACHED_LAYERS / UPVS_PREPARED_CELLS)
                    return NULL;
                if (!found && upvs_awaits_decoding(layer, layer->number))
                    found = layer;
            }
        }
    }
    return found;
}

/* A layer that is not yet decoded, or NULL: a cell's own in the tiles within two squares, or one above or below.
 * Then any other of those tiles, if the cell has an outline: its neighbours may be in any layer. */
static UpvsLayer *upvs_layer_ahead(const UpvsCity *city, int32_t cell) {
    int32_t slot;
    const UpvsLayer *own = upvs_layer_of(city, cell, &slot);
    UpvsBox box = upvs_cell_bounds(city, cell);
    double reach = 1.5 * city->cell_size;
    int32_t left = upvs_tile_of(upvs_square(city, box.low[0] - reach)),
            right = upvs_tile_of(upvs_square(city, box.high[0] + reach));
    int32_t front = upvs_tile_of(upvs_square(city, box.low[1] - reach)),
            back = upvs_tile_of(upvs_square(city, box.high[1] + reach));
    for (int32_t y = front; y <= back; y++) {
        for (int32_t x = left; x <= right; x++) {
            int64_t storeys = x == own->x && y == own->y;
            for (int64_t number = own->number - storeys; number <= own->number + storeys; number++) {
                UpvsLayer *layer = upvs_layer_from(city, x, y, number);
                if (upvs_awaits_decoding(layer, number))
                    return layer;
            }
        }
    }
    return own->outlines ? upvs_any_layer(city, left, front, right, back) : NULL;
}

int32_t upvs_cell_count(const UpvsCity *city) {
    return city->cell_count;
}

int32_t upvs_cell_outline(const UpvsCity *city, int32_t cell, double corners[UPVS_MAX_CORNERS][2]) {
    if (cell < 0 || cell >= city->cell_count)
        return 0;
    int32_t slot;
    const UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    const uint8_t *outline = layer->outlines ? upvs_skip_outlines(layer->outlines, cell - layer->first_cell) : NULL;
    int32_t count = outline ? outline[0] : 4;
    for (int32_t i = 0; i < count; i++) {
        double u = outline ? upvs_f32(outline + 1 + 8 * i) : slot % UPVS_SIDE + (i == 1 || i == 2);
        double v = outline ? upvs_f32(outline + 5 + 8 * i) : slot / UPVS_SIDE + (i >= 2);
        corners[i][0] = (layer->x * UPVS_SIDE + u) * city->cell_size;
        corners[i][1] = (layer->y * UPVS_SIDE + v) * city->cell_size;
    }
    return count;
}

UpvsBox upvs_cell_bounds(const UpvsCity *city, int32_t cell) {
    UpvsBox box = {{0, 0, 0}, {0, 0, 0}};
    double corners[UPVS_MAX_CORNERS][2];
    int32_t count = upvs_cell_outline(city, cell, corners), slot;
    if (!count)
        return box;
    for (int32_t i = 0; i < count; i++) {
        for (int axis = 0; axis < 2; axis++) {
            box.low[axis] = i ? fmin(box.low[axis], corners[i][axis]) : corners[i][axis];
            box.high[axis] = i ? fmax(box.high[axis], corners[i][axis]) : corners[i][axis];
        }
    }
    const UpvsLayer *layer = upvs_layer_of(city, cell, &slot);
    const uint8_t *run = upvs_run_of(layer, cell - layer->first_cell);
    box.low[2] = upvs_f32(run + 1);
    box.high[2] = upvs_f32(run + 5);
    return box;
}

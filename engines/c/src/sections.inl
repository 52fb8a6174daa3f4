/* ---- Sections */

enum { UPVS_GRID, UPVS_PLAC, UPVS_SLIC, UPVS_NAME, UPVS_CONF, UPVS_NOTE, UPVS_TABLES };
enum { UPVS_HEADER_BYTES = 12, UPVS_FRAMING_BYTES = 12 };
static const char *const UPVS_TAGS[UPVS_TABLES] = {"GRID", "PLAC", "SLIC", "name", "conf", "note"};

static bool upvs_check_header(const UpvsCity *city, const uint8_t *data, size_t size) {
    if (size && memcmp(data, "\x89PVS\r\n\x1A\n", size < 8 ? size : 8))
        return upvs_fail(city, UPVS_NOT_PVS, "it does not begin as a .pvs file does");
    if (size < UPVS_HEADER_BYTES)
        return upvs_fail(city, UPVS_TRUNCATED, "it stops short in its header");
    unsigned long version = upvs_u32(data + 8);
    return version == 1 || upvs_fail(city, version ? UPVS_TOO_NEW : UPVS_CORRUPT, "its format version is %lu", version);
}

static bool upvs_is_tag(const uint8_t *tag) {
    for (int i = 0; i < 4; i++)
        if ((tag[i] | 0x20) < 'a' || (tag[i] | 0x20) > 'z')
            return false;
    return true;
}

static bool upvs_is_layer(const uint8_t *tag) {
    return !memcmp(tag, "TILE", 4) || !memcmp(tag, "layr", 4);
}

/* Checks the sections' sizes and checksums, and counts the layers. */
static bool upvs_check_sections(const UpvsCity *city, size_t size, size_t *layer_count) {
    uint32_t table[256], chain = 0;
    upvs_fill_crc_table(table);
    for (size_t start = UPVS_HEADER_BYTES;;) {
        const uint8_t *tag = city->data + start;
        if (size - start < UPVS_FRAMING_BYTES || upvs_u32(tag + 4) > size - start - UPVS_FRAMING_BYTES)
            return upvs_fail(city, UPVS_TRUNCATED, "it stops short after %zu bytes", size);
        size_t length = upvs_u32(tag + 4);
        const uint8_t *checksum = tag + 8 + length;
        if (upvs_crc(table, 0, tag, 8 + length) != upvs_u32(checksum) || !upvs_is_tag(tag))
            return upvs_fail(city, UPVS_CORRUPT, "the section at byte %zu fails its check", start);
        start += UPVS_FRAMING_BYTES + length;
        if (!memcmp(tag, "DONE", 4)) {
            if (length != 4 || upvs_u32(tag + 8) != chain)
                return upvs_fail(city, UPVS_CORRUPT, "sections are missing, repeated or out of order");
            return start == size || upvs_fail(city, UPVS_CORRUPT, "data follows its end");
        }
        chain = upvs_crc(table, chain, checksum, 4);
        *layer_count += upvs_is_layer(tag);
    }
}

static int32_t upvs_count_bits(unsigned byte) {
    byte = (byte & 0x55) + (byte >> 1 & 0x55);
    byte = (byte & 0x33) + (byte >> 2 & 0x33);
    return (int32_t)((byte & 0x0F) + (byte >> 4));
}

static bool upvs_has_slot(const UpvsLayer *layer, int32_t slot) {
    return layer->mask[slot / 8] >> slot % 8 & 1;
}

static int32_t upvs_cells_before(const UpvsLayer *layer, int32_t slot) {
    int32_t count = slot % 8 ? upvs_count_bits(layer->mask[slot / 8] & ((1u << slot % 8) - 1)) : 0;
    for (int32_t byte = 0; byte < slot / 8; byte++)
        count += upvs_count_bits(layer->mask[byte]);
    return count;
}

/* Returns their count. */
static int32_t upvs_read_outlines(UpvsLayer *layer, UpvsBytes *body) {
    int32_t count = upvs_varint(body);
    layer->outlines = count ? body->at : NULL;
    for (int32_t cell = 0; cell < count && !body->failed; cell++) {
        size_t corner_count = upvs_byte(body);
        const uint8_t *corners = upvs_take(body, 8, corner_count);
        body->failed = body->failed || corner_count < 3;
        for (size_t i = 0; i < 2 * corner_count && !body->failed; i++)
            body->failed = !upvs_is_within(upvs_f32(corners + 4 * i), 0, UPVS_SIDE);
    }
    return count;
}

static bool upvs_read_layer(UpvsCity *city, UpvsBytes body, bool is_first) {
    UpvsLayer *layer = &city->layers[city->layer_count++];
    const uint8_t *key = upvs_take(&body, 4, 2);
    layer->number = is_first ? 0 : upvs_varint(&body);
    int32_t outline_count = is_first ? 0 : upvs_read_outlines(layer, &body);
    layer->mask = upvs_take(&body, 1, UPVS_SLOTS / 8);
    size_t run_count = (size_t)upvs_varint(&body);
    layer->runs = upvs_take(&body, UPVS_RUN_BYTES, run_count);
    layer->entry_count = upvs_varint(&body);
    if (body.failed || is_first != !layer->number ||
        (outline_count && outline_count != upvs_cells_before(layer, UPVS_SLOTS)))
        return upvs_fail(city, UPVS_CORRUPT, "a %s section is too short or has impossible cells",
                         is_first ? "TILE" : "layr");
    layer->stream = body;
    layer->x = (int32_t)upvs_u32(key);
    layer->y = (int32_t)upvs_u32(key + 4);
    layer->cell_count = upvs_cells_before(layer, UPVS_SLOTS);
    int64_t covered = 0;
    bool possible = true;
    for (const uint8_t *run = layer->runs; run_count--; run += UPVS_RUN_BYTES) {
        double bottom = upvs_f32(run + 1), top = upvs_f32(run + 5);
        possible = possible && upvs_is_finite(bottom) && upvs_is_finite(top) && bottom <= top;
        covered += run[0] + 1;
    }
    return (possible && covered == layer->cell_count) || upvs_fail(city, UPVS_CORRUPT, "a tile has impossible heights");
}

static bool upvs_sort_sections(UpvsCity *city, UpvsBytes tables[UPVS_TABLES]) {
    for (uint8_t *tag = city->data + UPVS_HEADER_BYTES; memcmp(tag, "DONE", 4);) {
        UpvsBytes body = {tag + 8, tag + 8 + upvs_u32(tag + 4), false};
        int table = 0;
        while (table < UPVS_TABLES && memcmp(tag, UPVS_TAGS[table], 4))
            table++;
        if (table < UPVS_TABLES) {
            if (tables[table].at)
                return upvs_fail(city, UPVS_CORRUPT, "it has two %s sections", UPVS_TAGS[table]);
            tables[table] = body;
        } else if (upvs_is_layer(tag)) {
            if (!upvs_read_layer(city, body, tag[0] == 'T'))
                return false;
        } else if (!memcmp(tag, "VIRT", 4)) {
            if (city->rebuilds_sets || upvs_left(&body))
                return upvs_fail(city, UPVS_CORRUPT, "its VIRT section is repeated or not empty");
            city->rebuilds_sets = true;
        } else if (tag[0] < 'a') {
            return upvs_fail(city, UPVS_TOO_NEW, "it has a %.4s section", (const char *)tag);
        }
        tag = body.end + 4;
    }
    for (int table = 0; table < UPVS_TABLES; table++)
        if (!tables[table].at)
            return upvs_fail(city, UPVS_CORRUPT, "it has no %s section", UPVS_TAGS[table]);
    return true;
}

static int upvs_compare_layers(const void *first, const void *second) {
    const UpvsLayer *a = (const UpvsLayer *)first, *b = (const UpvsLayer *)second;
    int64_t order = a->y != b->y ? (int64_t)a->y - b->y : a->x != b->x ? (int64_t)a->x - b->x : a->number - b->number;
    return (order > 0) - (order < 0);
}

static bool upvs_number_cells(UpvsCity *city) {
    qsort(city->layers, (size_t)city->layer_count, sizeof(UpvsLayer), upvs_compare_layers);
    for (UpvsLayer *layer = city->layers; layer < city->layers + city->layer_count; layer++) {
        if (llabs(layer->x) > UPVS_MAX_TILE_KEY || llabs(layer->y) > UPVS_MAX_TILE_KEY ||
            (layer > city->layers && !upvs_compare_layers(layer - 1, layer)))
            return upvs_fail(city, UPVS_CORRUPT, "the tile (%d, %d) is repeated or out of range", layer->x, layer->y);
        layer->first_cell = city->cell_count;
        city->cell_count += layer->cell_count;
    }
    return true;
}

static bool upvs_read_occluders(const UpvsCity *city, UpvsLayer *layer, UpvsBytes *body) {
    const uint8_t *floor_height = upvs_take(body, 4, 1);
    if (!floor_height || layer->occluders || !upvs_is_finite(upvs_f32(floor_height)))
        return upvs_fail(city, UPVS_CORRUPT, "the tile (%d, %d) has impossible virtual occluders", layer->x, layer->y);
    layer->occluders = floor_height;
    for (int32_t cell = 0; cell < layer->cell_count; cell++)
        upvs_take(body, UPVS_OCCLUDER_BYTES, upvs_byte(body));
    return upvs_finish(city, body, "occl");
}

static bool upvs_read_suns(UpvsCity *city, UpvsBytes *body) {
    upvs_take(body, 4, 1);
    size_t count = (size_t)upvs_varint(body);
    UpvsBytes cones = {upvs_take(body, 16, count), body->end, false};
    for (size_t i = 0; i < 4 * count && !body->failed; i++)
        body->failed = !upvs_is_finite(upvs_f32(cones.at + 4 * i));
    body->failed = body->failed || city->suns.at;
    city->suns = cones;
    return upvs_finish(city, body, "suns");
}

/* The sections that belong to a layer, and the suns. */
static bool upvs_read_extras(UpvsCity *city) {
    for (uint8_t *tag = city->data + UPVS_HEADER_BYTES; memcmp(tag, "DONE", 4);
         tag += UPVS_FRAMING_BYTES + upvs_u32(tag + 4)) {
        UpvsBytes body = {tag + 8, tag + 8 + upvs_u32(tag + 4), false};
        if (!memcmp(tag, "suns", 4) && !upvs_read_suns(city, &body))
            return false;
        if (memcmp(tag, "occl", 4) && memcmp(tag, "hrzn", 4) && memcmp(tag, "cast", 4))
            continue;
        const uint8_t *tile = upvs_take(&body, 4, 2);
        UpvsLayer key, *layer = NULL;
        key.number = upvs_varint(&body);
        if (!body.failed) {
            key.x = (int32_t)upvs_u32(tile);
            key.y = (int32_t)upvs_u32(tile + 4);
            layer =
                (UpvsLayer *)bsearch(&key, city->layers, (size_t)city->layer_count, sizeof key, upvs_compare_layers);
        }
        UpvsBytes *own = !layer || tag[0] == 'o' ? NULL : tag[0] == 'h' ? &layer->horizons : &layer->casters;
        if (!layer || (own && own->at))
            return upvs_fail(city, UPVS_CORRUPT, "a %.4s section is repeated, or of no layer", (const char *)tag);
        if (own)
            *own = body;
        else if (!upvs_read_occluders(city, layer, &body))
            return false;
    }
    return true;
}

static bool upvs_read_settings(UpvsCity *city, UpvsBytes *grid, UpvsBytes *conf) {
    const uint8_t *size = upvs_take(grid, 8, 1);
    if (!upvs_finish(city, grid, "GRID"))
        return false;
    city->cell_size = upvs_f64(size);
    double camera_margin = 0, bounds_margin = 0;
    while (upvs_has_more(conf)) {
        const char *name = upvs_text(conf);
        uint8_t kind = upvs_byte(conf);
        const uint8_t *number = kind == 0 ? upvs_take(conf, 8, 1) : NULL;
        if (kind == 1)
            upvs_text(conf);
        conf->failed = conf->failed || kind > 1;
        if (!strcmp(name, "camera_margin"))
            camera_margin = number ? upvs_f64(number) : -1;
        if (!strcmp(name, "bounds_margin"))
            bounds_margin = number ? upvs_f64(number) : -1;
        if (!strcmp(name, "compression_margin"))
            city->compression_margin = number ? upvs_f64(number) : -1;
    }
    if (!upvs_is_within(city->cell_size, 0.01, 1000) || !upvs_is_within(camera_margin, 0, UPVS_MAX_LENGTH) ||
        !upvs_is_within(bounds_margin, 0, UPVS_MAX_LENGTH) ||
        !upvs_is_within(city->compression_margin, 0, UPVS_MAX_LENGTH))
        return upvs_fail(city, UPVS_CORRUPT, "its cell size or a margin is impossible");
    city->camera_margin = camera_margin;
    city->bounds_margin = bounds_margin;
    return upvs_finish(city, conf, "conf");
}

static bool upvs_read_placement(UpvsPlacement *placement, const uint8_t *at, UpvsBytes *names) {
    for (int digit = 0; digit < 16; digit++)
        placement->id[digit] = "0123456789abcdef"[at[digit / 2] >> (digit % 2 ? 0 : 4) & 15];
    placement->is_ground = (at[8] & 1) != 0;
    placement->always_visible = (at[8] & 2) != 0;
    placement->hides = true;
    placement->name = upvs_text(names);
    placement->mesh = upvs_text(names);
    upvs_text(names);
    for (int axis = 0; axis < 3; axis++) {
        double low = placement->bounds.low[axis] = upvs_f64(at + 9 + 8 * axis);
        double high = placement->bounds.high[axis] = upvs_f64(at + 33 + 8 * axis);
        if (!upvs_is_within(low, -UPVS_MAX_LENGTH, UPVS_MAX_LENGTH) || !upvs_is_within(high, low, UPVS_MAX_LENGTH))
            return false;
    }
    return true;
}

/* Where a frame's fields begin, after its origin. */
enum { UPVS_COS = 24, UPVS_SIN = 28, UPVS_SIZE = 32, UPVS_COUNT = 44 };

static bool upvs_is_frame(const uint8_t *frame) {
    for (int axis = 0; axis < 3; axis++) {
        if (!upvs_is_within(upvs_f64(frame + 8 * axis), -UPVS_MAX_LENGTH, UPVS_MAX_LENGTH) ||
            !upvs_is_within(upvs_f32(frame + UPVS_SIZE + 4 * axis), 1e-300, UPVS_MAX_LENGTH) ||
            frame[UPVS_COUNT + axis] < 1 || frame[UPVS_COUNT + axis] > UPVS_MAX_SLICES)
            return false;
    }
    double cosine = upvs_f32(frame + UPVS_COS), sine = upvs_f32(frame + UPVS_SIN);
    return upvs_is_within(cosine * cosine + sine * sine, 0.998, 1.002);
}

static int upvs_compare_ids(const void *a, const void *b) {
    return strcmp((*(UpvsRecord *const *)a)->baked.id, (*(UpvsRecord *const *)b)->baked.id);
}

static int upvs_compare_x(const void *a, const void *b) {
    double first = (*(UpvsRecord *const *)a)->baked.bounds.low[0];
    double second = (*(UpvsRecord *const *)b)->baked.bounds.low[0];
    return (first > second) - (first < second);
}

static bool upvs_read_placements(UpvsCity *city, UpvsBytes *table, UpvsBytes *frames, UpvsBytes *names) {
    city->placement_count = upvs_varint(table);
    size_t count = (size_t)city->placement_count;
    const uint8_t *first_placement = upvs_take(table, UPVS_PLACEMENT_BYTES, count);
    const uint8_t *first_frame = upvs_take(frames, UPVS_FRAME_BYTES, count);
    if (!upvs_finish(city, table, "PLAC") || !upvs_finish(city, frames, "SLIC"))
        return false;
    city->records = UPVS_NEW(UpvsRecord, count);
    city->by_id = UPVS_NEW(UpvsRecord *, count);
    city->by_x = UPVS_NEW(UpvsRecord *, count);
    city->matches = UPVS_NEW(int32_t, count);
    if (!city->records || !city->by_id || !city->by_x || !city->matches)
        return upvs_fail(city, UPVS_NO_MEMORY, "the bake has %zu objects", count);
    for (size_t i = 0; i < count; i++) {
        UpvsRecord *record = city->by_id[i] = city->by_x[i] = &city->records[i];
        record->frame = first_frame + i * UPVS_FRAME_BYTES;
        if (!upvs_read_placement(&record->baked, first_placement + i * UPVS_PLACEMENT_BYTES, names) ||
            !upvs_is_frame(record->frame))
            return upvs_fail(city, UPVS_CORRUPT, "the object %s has impossible bounds or slices", record->baked.id);
    }
    qsort(city->by_x, count, sizeof(UpvsRecord *), upvs_compare_x);
    qsort(city->by_id, count, sizeof(UpvsRecord *), upvs_compare_ids);
    for (size_t i = 1; i < count; i++)
        if (!upvs_compare_ids(&city->by_id[i - 1], &city->by_id[i]))
            return upvs_fail(city, UPVS_CORRUPT, "two objects have the id %s", city->by_id[i]->baked.id);
    return upvs_finish(city, names, "name");
}

static bool upvs_read_notes(UpvsCity *city, UpvsBytes *notes) {
    while (upvs_has_more(notes)) {
        int32_t index = upvs_varint(notes);
        if (index >= city->placement_count)
            return upvs_fail(city, UPVS_CORRUPT, "a note is about an object that it does not have");
        UpvsPlacement *placement = &city->records[index].baked;
        const char *kind = upvs_text(notes);
        placement->unusable = placement->unusable || !strcmp(kind, "unusable");
        placement->hides = placement->hides && !placement->unusable && strcmp(kind, "hides_nothing");
        upvs_text(notes);
    }
    return upvs_finish(city, notes, "note");
}

static bool upvs_load(UpvsCity *city, const uint8_t *data, size_t size) {
    if (!upvs_check_header(city, data, size))
        return false;
    city->data = UPVS_NEW(uint8_t, size);
    if (!city->data)
        return upvs_fail(city, UPVS_NO_MEMORY, "the bake has %zu bytes", size);
    memcpy(city->data, data, size);
    size_t layer_count = 0;
    if (!upvs_check_sections(city, size, &layer_count))
        return false;
    city->layers = layer_count <= INT32_MAX / UPVS_SLOTS ? UPVS_NEW(UpvsLayer, layer_count) : NULL;
    if (!city->layers)
        return upvs_fail(city, UPVS_NO_MEMORY, "the bake has %zu layers", layer_count);
    UpvsBytes tables[UPVS_TABLES];
    memset(tables, 0, sizeof tables);
    return upvs_sort_sections(city, tables) && upvs_number_cells(city) && upvs_read_extras(city) &&
           upvs_read_settings(city, &tables[UPVS_GRID], &tables[UPVS_CONF]) &&
           upvs_read_placements(city, &tables[UPVS_PLAC], &tables[UPVS_SLIC], &tables[UPVS_NAME]) &&
           upvs_read_notes(city, &tables[UPVS_NOTE]);
}

UpvsCity *upvs_open(const void *data, size_t size, UpvsReport *report, void *user) {
    UpvsCity *city = UPVS_NEW(UpvsCity, 1);
    if (!city) {
        if (report)
            report(user, UPVS_NO_MEMORY, "Memory has run out");
        return NULL;
    }
    city->report = report;
    city->user = user;
    city->free_object = -1;
    upvs_set_root(city, UPVS_BLENDER, NULL);
    if (upvs_load(city, (const uint8_t *)data, size))
        return city;
    upvs_close(city);
    return NULL;
}

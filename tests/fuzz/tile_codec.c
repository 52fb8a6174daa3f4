/* libFuzzer on the core's tile decoder. An input is a mask, two counts and a stream, and has no checksum.
 * What decodes must encode to a stream that decodes to the same. */
#include "../../core/format/tile_codec.c"

#include <assert.h>

enum { MASK_SIZE = SLOTS / 8, HEAD_SIZE = MASK_SIZE + 4 + 2 };

typedef struct {
    uint8_t *cells;
    int32_t *objects;
    int8_t *indices;
} Entries;

static Entries allocate(size_t count) {
    return (Entries){malloc(count), malloc(4 * count), malloc(3 * count)};
}

static void release(Entries entries) {
    free(entries.cells);
    free(entries.objects);
    free(entries.indices);
}

static void check_round_trip(const int32_t *slots, int32_t cell_count, Entries decoded, int32_t count) {
    int32_t starts[SLOTS + 2] = {0};
    Entries sorted = allocate((size_t)count), again = allocate((size_t)count);
    for (int32_t entry = 0; entry < count; entry++)
        starts[decoded.cells[entry] + 2]++;
    for (int32_t cell = 2; cell <= cell_count; cell++)
        starts[cell] += starts[cell - 1];
    for (int32_t entry = 0; entry < count; entry++) {
        int32_t place = starts[decoded.cells[entry] + 1]++;
        sorted.objects[place] = decoded.objects[entry];
        memcpy(sorted.indices + 3 * place, decoded.indices + 3 * entry, 3);
    }
    int64_t size = pvs_encode_tile(slots, cell_count, starts, sorted.objects, sorted.indices, NULL, 0);
    assert(size >= 4);
    uint8_t *stream = malloc((size_t)size);
    assert(pvs_encode_tile(slots, cell_count, starts, sorted.objects, sorted.indices, stream, size) == size);
    assert(pvs_decode_tile(stream, size, slots, cell_count, INT32_MAX, count, again.cells, again.objects,
                           again.indices) == count);
    assert(!memcmp(again.cells, decoded.cells, (size_t)count));
    assert(!memcmp(again.objects, decoded.objects, 4 * (size_t)count));
    assert(!memcmp(again.indices, decoded.indices, 3 * (size_t)count));
    free(stream);
    release(sorted);
    release(again);
}

/* Giving each object its own number accepts what the decoder does, and then changes nothing. */
static void check_renumbering(const uint8_t *stream, size_t size, const int32_t *slots, int32_t cell_count,
                              int32_t count) {
    enum { OBJECTS = 1024 };
    int32_t numbers[OBJECTS];
    for (int32_t object = 0; object < OBJECTS; object++)
        numbers[object] = object;
    Entries decoded = allocate((size_t)count);
    uint8_t *again = malloc(size);
    int64_t length = (int64_t)size;
    int32_t status = pvs_decode_tile(stream, length, slots, cell_count, OBJECTS, count, decoded.cells, decoded.objects,
                                     decoded.indices);
    int64_t written = pvs_renumber_tile(stream, length, slots, cell_count, numbers, OBJECTS, count, again, length);
    assert(status == count ? written == length && !memcmp(again, stream, size) : written == PVS_CORRUPT);
    free(again);
    release(decoded);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < HEAD_SIZE)
        return 0;
    int32_t slots[SLOTS], cell_count = 0, object_count;
    for (int32_t slot = 0; slot < SLOTS; slot++)
        if (data[slot / 8] >> slot % 8 & 1)
            slots[cell_count++] = slot;
    memcpy(&object_count, data + MASK_SIZE, 4);
    int32_t count = data[MASK_SIZE + 4] | data[MASK_SIZE + 5] << 8;
    Entries decoded = allocate((size_t)count);
    memset(decoded.objects, -1, 4 * (size_t)count);
    int32_t status = pvs_decode_tile(data + HEAD_SIZE, (int64_t)size - HEAD_SIZE, slots, cell_count, object_count,
                                     count, decoded.cells, decoded.objects, decoded.indices);
    assert(status == count || status == PVS_CORRUPT);
    /* Few mutated streams end rightly, but the entries before the fault are sets all the same. */
    int32_t written = 0;
    for (; written < count && decoded.objects[written] >= 0; written++)
        assert(decoded.objects[written] < object_count && decoded.cells[written] < cell_count);
    assert(status != count || written == count);
    check_round_trip(slots, cell_count, decoded, written);
    release(decoded);
    check_renumbering(data + HEAD_SIZE, size - HEAD_SIZE, slots, cell_count, count);
    return 0;
}

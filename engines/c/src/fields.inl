/* ---- Fields */

static uint32_t upvs_u32(const uint8_t *at) {
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static double upvs_f32(const uint8_t *at) {
    uint32_t bits = upvs_u32(at);
    float value;
    memcpy(&value, &bits, sizeof value);
    return (double)value;
}

static double upvs_f64(const uint8_t *at) {
    uint64_t bits = upvs_u32(at) | (uint64_t)upvs_u32(at + 4) << 32;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static size_t upvs_left(const UpvsBytes *bytes) {
    return (size_t)(bytes->end - bytes->at);
}

static uint8_t *upvs_take(UpvsBytes *bytes, size_t size, size_t count) {
    bytes->failed = bytes->failed || count > upvs_left(bytes) / size;
    if (bytes->failed)
        return NULL;
    bytes->at += size * count;
    return bytes->at - size * count;
}

static uint8_t upvs_byte(UpvsBytes *bytes) {
    const uint8_t *at = upvs_take(bytes, 1, 1);
    return at ? *at : (uint8_t)0;
}

static int32_t upvs_varint(UpvsBytes *bytes) {
    uint64_t value = 0;
    for (int shift = 0; shift < 35; shift += 7) {
        uint8_t byte = upvs_byte(bytes);
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80 && value <= INT32_MAX)
            return (int32_t)value;
    }
    bytes->failed = true;
    return 0;
}

/* Moves the text back over its size, to make room for a terminator. */
static const char *upvs_text(UpvsBytes *bytes) {
    size_t size = (size_t)upvs_varint(bytes);
    uint8_t *at = upvs_take(bytes, 1, size);
    if (!at)
        return "";
    memmove(at - 1, at, size);
    *(at + size - 1) = 0;
    return (const char *)at - 1;
}

static bool upvs_has_more(const UpvsBytes *bytes) {
    return !bytes->failed && upvs_left(bytes);
}

static bool upvs_finish(const UpvsCity *city, const UpvsBytes *body, const char *tag) {
    return (!body->failed && !upvs_left(body)) ||
           upvs_fail(city, UPVS_CORRUPT, "its %s section does not fit its fields", tag);
}

static void upvs_fill_crc_table(uint32_t table[256]) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++)
            table[byte] = table[byte] >> 1 ^ (table[byte] & 1 ? 0xEDB88320u : 0);
    }
}

static uint32_t upvs_crc(const uint32_t table[256], uint32_t crc, const uint8_t *at, size_t size) {
    for (crc = ~crc; size; size--)
        crc = crc >> 8 ^ table[(crc ^ *at++) & 0xFF];
    return ~crc;
}

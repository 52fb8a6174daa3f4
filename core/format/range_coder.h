/* An adaptive binary range coder, after Martin, "Range encoding" (1979). docs/format.md specifies the decoder, all of
 * whose values fit a signed 32-bit integer.
 *
 * Each function both encodes and decodes, so that a model is written once: it takes the value to encode, which a
 * decoder ignores, and returns the value coded. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { CHANCE_BITS = 15, EVEN_CHANCE = 1 << (CHANCE_BITS - 1), SLOWEST_ADAPTATION = 64, LEAST_RANGE = 1 << 23 };
enum { NUMBER_BITS = 31 };

/* What has been learnt of one kind of bit. All zero is the state before the first. */
typedef struct {
    int16_t lean; /* the chance of a 0, less EVEN_CHANCE */
    uint16_t seen;
} Context;

typedef struct {
    Context longer[NUMBER_BITS];
    Context digit[NUMBER_BITS];
} NumberContexts;

typedef struct RangeCoder {
    bool decoding;
    const uint8_t *input;
    uint8_t *output;
    int64_t capacity; /* of the input or the output */
    int64_t position; /* runs on past the capacity, where nothing is read or written */
    uint32_t range;
    uint32_t value;          /* encoding: the interval's low end; decoding: how far above it the stream lies */
    struct RangeCoder *echo; /* an encoder that is given each bit too, with the same chance */
} RangeCoder;

static inline void shift_byte(RangeCoder *coder) {
    bool inside = coder->position < coder->capacity;
    if (!coder->decoding && inside)
        coder->output[coder->position] = (uint8_t)(coder->value >> 24);
    coder->value = coder->value << 8 | (coder->decoding && inside ? coder->input[coder->position] : 0u);
    coder->position++;
}

static inline void shift_word(RangeCoder *coder) {
    for (int byte = 0; byte < 4; byte++)
        shift_byte(coder);
}

static inline RangeCoder start_encoding(uint8_t *output, int64_t capacity) {
    return (RangeCoder){.output = output, .capacity = capacity, .range = INT32_MAX};
}

/* Returns the size of the stream, which is complete only if that is within the capacity. */
static inline int64_t finish_encoding(RangeCoder *coder) {
    shift_word(coder);
    return coder->position;
}

static inline RangeCoder start_decoding(const uint8_t *input, int64_t size) {
    RangeCoder coder = {.decoding = true, .input = input, .capacity = size, .range = INT32_MAX};
    shift_word(&coder);
    return coder;
}

/* Whether the decoder has met what no encoder writes. */
static inline bool decoding_failed(const RangeCoder *coder) {
    return coder->position > coder->capacity || coder->value >= coder->range;
}

static inline void raise_low_end(RangeCoder *coder, uint32_t step) {
    coder->value += step;
    if (coder->value >= step || coder->position > coder->capacity)
        return;
    int64_t carried_to = coder->position - 1;
    while (++coder->output[carried_to] == 0)
        carried_to--;
}

static inline bool code_by_chance(RangeCoder *coder, uint32_t chance, bool bit) {
    uint32_t split = (coder->range >> CHANCE_BITS) * chance;
    if (coder->decoding) {
        bit = coder->value >= split;
        coder->value -= bit ? split : 0;
    } else {
        raise_low_end(coder, bit ? split : 0);
    }
    coder->range = bit ? coder->range - split : split;
    for (; coder->range < LEAST_RANGE; coder->range <<= 8)
        shift_byte(coder);
    return bit;
}

static inline bool code_bit(RangeCoder *coder, Context *context, bool bit) {
    uint32_t chance = (uint32_t)(EVEN_CHANCE + context->lean);
    bit = code_by_chance(coder, chance, bit);
    if (coder->echo)
        code_by_chance(coder->echo, chance, bit);

    uint32_t divisor = context->seen + 2u;
    int step = (int)((bit ? chance : 2 * EVEN_CHANCE - chance) / divisor);
    context->lean = (int16_t)(context->lean + (bit ? -step : step));
    context->seen = (uint16_t)(context->seen + (divisor < SLOWEST_ADAPTATION));
    return bit;
}

/* A number from 1 to INT32_MAX as an Elias gamma code: how many digits follow the leading 1, then those digits. */
static inline int32_t code_number(RangeCoder *coder, NumberContexts *contexts, int32_t number) {
    int digits = 0;
    while (digits < NUMBER_BITS - 1 && code_bit(coder, &contexts->longer[digits], number >> digits > 1))
        digits++;
    int32_t coded = 1;
    for (int digit = digits - 1; digit >= 0; digit--)
        coded = coded << 1 | code_bit(coder, &contexts->digit[digit], number >> digit & 1);
    return coded;
}

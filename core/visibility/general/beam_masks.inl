/* What the flood does with masks of beams, in vectors of four or eight lanes. beam_masks_avx512.inl does the same. */
#include "beams.h"
#include "native/simd.h"

enum { MASK_VECTORS = STRIPS / VECTOR_SIZE };

/* A BeamMask in registers. */
typedef struct {
    Flags parts[MASK_VECTORS];
} Beams;

#define RETURN_BEAMS(part)                                                                                             \
    Beams result;                                                                                                      \
    for (int i = 0; i < MASK_VECTORS; i++)                                                                             \
        result.parts[i] = part;                                                                                        \
    return result

LANEWISE Beams beams_at(const BeamMask *mask) {
    RETURN_BEAMS(flags_at(mask->rows + i * VECTOR_SIZE));
}

LANEWISE void store_beams(BeamMask *mask, Beams beams) {
    for (int i = 0; i < MASK_VECTORS; i++)
        memcpy(mask->rows + i * VECTOR_SIZE, &beams.parts[i], sizeof(Flags));
}

LANEWISE Beams no_beams(void) {
    RETURN_BEAMS((Flags){0});
}

LANEWISE Beams either_beams(Beams a, Beams b) {
    RETURN_BEAMS(a.parts[i] | b.parts[i]);
}

LANEWISE Beams beams_except(Beams a, Beams b) {
    RETURN_BEAMS(a.parts[i] & ~b.parts[i]);
}

/* Those of some beams that lie in given strips. */
LANEWISE Beams beams_within(Beams beams, Strips strips) {
    static const uint32_t BITS[STRIPS] = {
#define EIGHT(first) first, first << 1, first << 2, first << 3, first << 4, first << 5, first << 6, first << 7
        EIGHT(1u), EIGHT(0x100u), EIGHT(0x10000u), EIGHT(0x1000000u)};
    RETURN_BEAMS(~((flags_at(BITS + i * VECTOR_SIZE) & (int32_t)strips.z) == 0) & beams.parts[i] & (int32_t)strips.y);
}

LANEWISE bool has_beams(Beams beams) {
    for (int i = 1; i < MASK_VECTORS; i++)
        beams.parts[0] |= beams.parts[i];
    return any_flag(beams.parts[0]);
}

/* Adds to one mask those beams of another that lie in given strips. Returns whether any were new. */
LANEWISE bool pass_within(const BeamMask *from, const Strips *strips, BeamMask *to) {
    Beams passed = beams_within(beams_at(from), *strips), old = beams_at(to);
    store_beams(to, either_beams(old, passed));
    return has_beams(beams_except(passed, old));
}

/* The strips in which some beams lie. */
LANEWISE Strips strips_of(Beams beams) {
    Flags any = {0}, is_empty[MASK_VECTORS];
    for (int i = 0; i < MASK_VECTORS; i++)
        any |= beams.parts[i], is_empty[i] = beams.parts[i] == 0;
    Strips strips = {0, ~bits_of_32(is_empty)};
    for (int i = 0; i < VECTOR_SIZE; i++)
        strips.y |= (uint32_t)any[i];
    return strips;
}

/* The strips for y or for z that touch a box, whose x runs from `near` to `far`. */
LANEWISE uint32_t strips_touching(const StripBounds *strips, float near, float far, float low, float high) {
    const float *least = strips->slopes[near < 0], *most = strips->slopes[far >= 0];
    Flags touch[MASK_VECTORS];
    for (int i = 0, at = 0; i < MASK_VECTORS; i++, at += VECTOR_SIZE) {
        Vector highest = vector_splat(high) - vector_at(least + at % SLOPES) * vector_splat(near);
        Vector lowest = vector_splat(low) - vector_at(most + at % SLOPES) * vector_splat(far);
        touch[i] = (vector_at(strips->places[0] + at) <= highest) & (vector_at(strips->places[1] + at) >= lowest);
    }
    return bits_of_32(touch);
}

/* Appends those of eight values whose bits are set, and returns their number. It may write all eight. */
LANEWISE size_t append_chosen(int32_t *to, const int32_t *values, int chosen) {
    /* For each choice among four: the numbers of those chosen, a byte each. */
    static const uint32_t ORDERS[16] = {0, 0,      1,      0x0100,   2,      0x0200,   0x0201,   0x020100,
                                        3, 0x0300, 0x0301, 0x030100, 0x0302, 0x030200, 0x030201, 0x03020100};
    size_t count = 0;
    for (int first = 0; first < 8; first += 4) {
        int own = chosen >> first & 15;
#ifdef LANES_AVX2
        __m128i order = _mm_cvtepu8_epi32(_mm_cvtsi32_si128((int)ORDERS[own]));
        __m128 four = _mm_permutevar_ps(_mm_castsi128_ps(_mm_loadu_si128((const void *)(values + first))), order);
        memcpy(to + count, &four, sizeof four);
#else
        for (int i = 0; i < 4; i++)
            to[count + (size_t)i] = values[first + (int)(ORDERS[own] >> 8 * i & 3)];
#endif
        count += 0x4332322132212110u >> 4 * own & 7;
    }
    return count;
}

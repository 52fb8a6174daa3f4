/* What beam_masks.inl does, with a mask of beams in two vectors. */
#include "beams.h"
#include "native/simd.h"

typedef struct {
    __m512i low, high;
} Beams;

LANEWISE Beams beams_at(const BeamMask *mask) {
    return (Beams){_mm512_loadu_si512(mask->rows), _mm512_loadu_si512(mask->rows + STRIPS / 2)};
}

LANEWISE void store_beams(BeamMask *mask, Beams beams) {
    _mm512_storeu_si512(mask->rows, beams.low);
    _mm512_storeu_si512(mask->rows + STRIPS / 2, beams.high);
}

LANEWISE Beams no_beams(void) {
    return (Beams){_mm512_setzero_si512(), _mm512_setzero_si512()};
}

LANEWISE Beams either_beams(Beams a, Beams b) {
    return (Beams){a.low | b.low, a.high | b.high};
}

LANEWISE Beams beams_except(Beams a, Beams b) {
    return (Beams){a.low & ~b.low, a.high & ~b.high};
}

LANEWISE Beams beams_within(Beams beams, Strips strips) {
    __m512i columns = _mm512_set1_epi32((int)strips.y);
    return (Beams){_mm512_maskz_and_epi32((__mmask16)strips.z, beams.low, columns),
                   _mm512_maskz_and_epi32((__mmask16)(strips.z >> 16), beams.high, columns)};
}

LANEWISE bool has_beams(Beams beams) {
    return _mm512_test_epi32_mask(beams.low | beams.high, beams.low | beams.high);
}

LANEWISE bool pass_within(const BeamMask *from, const Strips *strips, BeamMask *to) {
    enum { A_OR_B_AND_C = 0xf8 };
    __m512i columns = _mm512_set1_epi32((int)strips->y);
    __mmask16 rows[2];
    memcpy(rows, &strips->z, sizeof rows);
    Beams own = beams_at(from), old = beams_at(to);
    Beams sum = {_mm512_mask_ternarylogic_epi32(old.low, rows[0], columns, own.low, A_OR_B_AND_C),
                 _mm512_mask_ternarylogic_epi32(old.high, rows[1], columns, own.high, A_OR_B_AND_C)};
    store_beams(to, sum);
    return !_kortestz_mask16_u8(_mm512_cmpneq_epi32_mask(sum.low, old.low),
                                _mm512_cmpneq_epi32_mask(sum.high, old.high));
}

LANEWISE Strips strips_of(Beams beams) {
    return (Strips){
        (uint32_t)_mm512_reduce_or_epi32(beams.low | beams.high),
        _mm512_kunpackw(_mm512_test_epi32_mask(beams.high, beams.high), _mm512_test_epi32_mask(beams.low, beams.low))};
}

LANEWISE uint32_t strips_touching(const StripBounds *strips, float near, float far, float low, float high) {
    __m512 least = _mm512_broadcast_f32x8(vector_at(strips->slopes[near < 0]));
    __m512 most = _mm512_broadcast_f32x8(vector_at(strips->slopes[far >= 0]));
    __m512 highest = high - least * near, lowest = low - most * far;
    __mmask16 halves[2];
    for (int i = 0; i < 2; i++) {
        __mmask16 under = _mm512_cmp_ps_mask(_mm512_loadu_ps(strips->places[0] + 16 * i), highest, _CMP_LE_OQ);
        halves[i] = _mm512_mask_cmp_ps_mask(under, _mm512_loadu_ps(strips->places[1] + 16 * i), lowest, _CMP_GE_OQ);
    }
    return _mm512_kunpackw(halves[1], halves[0]);
}

LANEWISE size_t append_chosen(int32_t *to, const int32_t *values, int chosen) {
    __m256i all = _mm256_loadu_si256((const void *)values);
    _mm256_storeu_si256((void *)to, _mm256_mask_compress_epi32(all, (__mmask8)chosen, all));
    return (size_t)__builtin_popcount((unsigned)chosen);
}

/* What simd16.h does, in one vector of AVX-512. */
#pragma once

#include "simd.h"

typedef __m512 Lanes;
typedef __mmask16 Mask;

LANEWISE Lanes splat(float value) {
    return _mm512_set1_ps(value);
}
LANEWISE Lanes add(Lanes a, Lanes b) {
    return a + b;
}
LANEWISE Lanes sub(Lanes a, Lanes b) {
    return a - b;
}
LANEWISE Lanes mul(Lanes a, Lanes b) {
    return a * b;
}
LANEWISE Lanes vdiv(Lanes a, Lanes b) {
    return a / b;
}
LANEWISE Lanes vmin(Lanes a, Lanes b) {
    return _mm512_min_ps(a, b);
}
LANEWISE Lanes vmax(Lanes a, Lanes b) {
    return _mm512_max_ps(a, b);
}
LANEWISE Lanes vabs(Lanes a) {
    return _mm512_abs_ps(a);
}
LANEWISE Mask less(Lanes a, Lanes b) {
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
}
LANEWISE Mask both(Mask a, Mask b) {
    return _kand_mask16(a, b);
}
LANEWISE Mask either(Mask a, Mask b) {
    return _kor_mask16(a, b);
}
LANEWISE Mask outside(Lanes a, Lanes low, Lanes high) {
    return _knot_mask16(_mm512_mask_cmp_ps_mask(_mm512_cmp_ps_mask(a, low, _CMP_NLT_UQ), high, a, _CMP_NLT_UQ));
}
LANEWISE Lanes vselect(Mask mask, Lanes yes, Lanes no) {
    return _mm512_mask_blend_ps(mask, no, yes);
}
LANEWISE Lanes min_except(Mask mask, Lanes a, Lanes old) {
    return _mm512_mask_min_ps(old, _knot_mask16(mask), a, old);
}
LANEWISE Lanes max_except(Mask mask, Lanes a, Lanes old) {
    return _mm512_mask_max_ps(old, _knot_mask16(mask), a, old);
}
LANEWISE Lanes load(const float *from) {
    return _mm512_loadu_ps(from);
}
LANEWISE void store(float *to, Lanes a) {
    _mm512_storeu_ps(to, a);
}
LANEWISE int bits(Mask mask) {
    return mask;
}
LANEWISE float min_lane(Lanes a) {
    return min_in_vector(vector_min(_mm512_castps512_ps256(a), _mm512_extractf32x8_ps(a, 1)));
}

/* Sixteen floats at a time, in as many of the processor's vectors as that takes. */
#pragma once

#include "simd.h"

enum { LANES = 16, ALL_LANES = 0xFFFF };

#ifdef LANES_AVX512
#include "simd16_avx512.h"
#else

enum { PARTS = LANES / VECTOR_SIZE };

typedef struct {
    Vector parts[PARTS];
} Lanes;
typedef struct {
    Flags parts[PARTS];
} Mask;

#define RETURN_EACH(Type, part)                                                                                        \
    Type result;                                                                                                       \
    for (int i = 0; i < PARTS; i++)                                                                                    \
        result.parts[i] = part;                                                                                        \
    return result

LANEWISE Lanes splat(float value) {
    RETURN_EACH(Lanes, vector_splat(value));
}
LANEWISE Lanes add(Lanes a, Lanes b) {
    RETURN_EACH(Lanes, a.parts[i] + b.parts[i]);
}
LANEWISE Lanes sub(Lanes a, Lanes b) {
    RETURN_EACH(Lanes, a.parts[i] - b.parts[i]);
}
LANEWISE Lanes mul(Lanes a, Lanes b) {
    RETURN_EACH(Lanes, a.parts[i] * b.parts[i]);
}
LANEWISE Lanes vdiv(Lanes a, Lanes b) {
    RETURN_EACH(Lanes, a.parts[i] / b.parts[i]);
}
LANEWISE Lanes vmin(Lanes a, Lanes b) {
    RETURN_EACH(Lanes, vector_min(a.parts[i], b.parts[i]));
}
LANEWISE Lanes vmax(Lanes a, Lanes b) {
    RETURN_EACH(Lanes, vector_max(a.parts[i], b.parts[i]));
}
LANEWISE Lanes vabs(Lanes a) {
    RETURN_EACH(Lanes, (Vector)((Flags)a.parts[i] & INT32_MAX));
}
LANEWISE Mask less(Lanes a, Lanes b) {
    RETURN_EACH(Mask, a.parts[i] < b.parts[i]);
}
LANEWISE Mask both(Mask a, Mask b) {
    RETURN_EACH(Mask, a.parts[i] & b.parts[i]);
}
LANEWISE Mask either(Mask a, Mask b) {
    RETURN_EACH(Mask, a.parts[i] | b.parts[i]);
}
LANEWISE Mask outside(Lanes a, Lanes low, Lanes high) {
    return either(less(a, low), less(high, a));
}
LANEWISE Lanes vselect(Mask mask, Lanes yes, Lanes no) {
    RETURN_EACH(Lanes, vector_select(mask.parts[i], yes.parts[i], no.parts[i]));
}
/* Not a number in some lanes. `vmin` and `vmax` ignore that in their first argument. */
LANEWISE Lanes except(Mask mask, Lanes a) {
    RETURN_EACH(Lanes, (Vector)(mask.parts[i] | (Flags)a.parts[i]));
}
/* These keep `old` in the lanes of a mask. */
LANEWISE Lanes min_except(Mask mask, Lanes a, Lanes old) {
    return vmin(except(mask, a), old);
}
LANEWISE Lanes max_except(Mask mask, Lanes a, Lanes old) {
    return vmax(except(mask, a), old);
}

LANEWISE Lanes load(const float *from) {
    Lanes a;
    for (int i = 0; i < PARTS; i++)
        memcpy(&a.parts[i], from + i * VECTOR_SIZE, sizeof(Vector));
    return a;
}

LANEWISE void store(float *to, Lanes a) {
    for (int i = 0; i < PARTS; i++)
        memcpy(to + i * VECTOR_SIZE, &a.parts[i], sizeof(Vector));
}

LANEWISE int bits(Mask mask) {
    int set = 0;
    for (int i = 0; i < PARTS; i++)
        set |= vector_bits(mask.parts[i]) << i * VECTOR_SIZE;
    return set;
}

LANEWISE float min_lane(Lanes a) {
    for (int i = 1; i < PARTS; i++)
        a.parts[0] = vector_min(a.parts[0], a.parts[i]);
    return min_in_vector(a.parts[0]);
}

#endif

LANEWISE float lane(const Lanes *a, int index) {
    float value;
    memcpy(&value, (const char *)a + index * sizeof value, sizeof value);
    return value;
}

LANEWISE float max_lane(Lanes a) {
    return -min_lane(sub(splat(0), a));
}

LANEWISE Lanes clamped(Lanes a, Lanes low, Lanes high) {
    return vmin(vmax(a, low), high);
}

LANEWISE Lanes mixed(Lanes from, Lanes to, Lanes share) {
    return add(from, mul(share, sub(to, from)));
}

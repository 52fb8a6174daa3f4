/* The processor's own vector of floats: AVX2's where LANES_AVX2 is defined, else four of whatever the target has.
 * Every operation rounds as IEEE 754 says and none is fused, so the two give the same bits. */
#pragma once

#include <stdint.h>
#include <string.h>

#ifdef LANES_AVX2
#define KERNEL(name) name##_avx2
enum { VECTOR_SIZE = 8 };
#else
#define KERNEL(name) name##_portable
enum { VECTOR_SIZE = 4 };
#endif

typedef float Vector __attribute__((vector_size(4 * VECTOR_SIZE)));
typedef int32_t Flags __attribute__((vector_size(4 * VECTOR_SIZE)));

static inline Vector vector_at(const float *values) {
    Vector vector;
    memcpy(&vector, values, sizeof vector);
    return vector;
}

#ifdef LANES_AVX2

#include <immintrin.h>

static inline Vector vector_splat(float value) {
    return _mm256_set1_ps(value);
}
static inline Vector vector_select(Flags flags, Vector yes, Vector no) {
    return _mm256_blendv_ps(no, yes, (Vector)flags);
}
static inline Vector vector_min(Vector a, Vector b) {
    return _mm256_min_ps(a, b);
}
static inline Vector vector_max(Vector a, Vector b) {
    return _mm256_max_ps(a, b);
}
static inline int vector_bits(Flags flags) {
    return _mm256_movemask_ps((Vector)flags);
}
static inline float min_in_vector(Vector a) {
    __m128 half = _mm_min_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    half = _mm_min_ps(half, _mm_movehl_ps(half, half));
    return _mm_cvtss_f32(_mm_min_ss(half, _mm_shuffle_ps(half, half, 1)));
}

#else

static inline Vector vector_splat(float value) {
    return (Vector){value, value, value, value};
}
static inline Vector vector_select(Flags flags, Vector yes, Vector no) {
    return (Vector)((flags & (Flags)yes) | (~flags & (Flags)no));
}
static inline Vector vector_min(Vector a, Vector b) {
    return vector_select(a < b, a, b);
}
static inline Vector vector_max(Vector a, Vector b) {
    return vector_select(b < a, a, b);
}
static inline int vector_bits(Flags flags) {
    flags &= (Flags){1, 2, 4, 8};
    return flags[0] | flags[1] | flags[2] | flags[3];
}
static inline float min_in_vector(Vector a) {
    float even = a[0] < a[2] ? a[0] : a[2], odd = a[1] < a[3] ? a[1] : a[3];
    return even < odd ? even : odd;
}

#endif

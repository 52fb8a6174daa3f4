/* The processor's own vector of floats: AVX2's where LANES_AVX2 is defined, else four of whatever the target has.
 * Every operation rounds as IEEE 754 says and none is fused, so the two give the same bits. LANES_AVX512 keeps
 * AVX2's vector, and widens only simd16.h. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if defined(LANES_AVX512)
#define LANES_AVX2
#define KERNEL(name) name##_avx512
enum { VECTOR_SIZE = 8 };
#elif defined(LANES_AVX2)
#define KERNEL(name) name##_avx2
enum { VECTOR_SIZE = 8 };
#else
#define KERNEL(name) name##_portable
enum { VECTOR_SIZE = 4 };
#endif

#define LANEWISE static inline __attribute__((always_inline))

typedef float Vector __attribute__((vector_size(4 * VECTOR_SIZE)));
typedef int32_t Flags __attribute__((vector_size(4 * VECTOR_SIZE)));

static inline Vector vector_at(const float *values) {
    Vector vector;
    memcpy(&vector, values, sizeof vector);
    return vector;
}

static inline Flags flags_at(const void *values) {
    Flags flags;
    memcpy(&flags, values, sizeof flags);
    return flags;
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
static inline bool any_flag(Flags flags) {
    return !_mm256_testz_si256((__m256i)flags, (__m256i)flags);
}
/* A bit for each of 32 lanes. */
static inline uint32_t bits_of_32(const Flags *flags) {
    __m256i bytes = _mm256_packs_epi16(_mm256_packs_epi32((__m256i)flags[0], (__m256i)flags[1]),
                                       _mm256_packs_epi32((__m256i)flags[2], (__m256i)flags[3]));
    return (uint32_t)_mm256_movemask_epi8(_mm256_permutevar8x32_epi32(bytes, (__m256i)(Flags){0, 4, 1, 5, 2, 6, 3, 7}));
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
static inline bool any_flag(Flags flags) {
    uint64_t halves[2];
    memcpy(halves, &flags, sizeof halves);
    return halves[0] | halves[1];
}
static inline uint32_t bits_of_32(const Flags *flags) {
    typedef uint32_t Bits __attribute__((vector_size(16)));
    Bits bits = {0};
    for (int i = 0; i < 8; i++)
        bits |= (Bits)flags[i] & (Bits){1, 2, 4, 8} << 4 * i;
    return bits[0] | bits[1] | bits[2] | bits[3];
}
static inline float min_in_vector(Vector a) {
    float even = a[0] < a[2] ? a[0] : a[2], odd = a[1] < a[3] ? a[1] : a[3];
    return even < odd ? even : odd;
}

#endif

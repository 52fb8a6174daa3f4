/* The functions between BEGIN_AVX2 or BEGIN_AVX512 and END_TARGET are compiled for that instruction set. */
#pragma once

#include <immintrin.h>

#define PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define BEGIN_TARGET(features) PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define END_TARGET PRAGMA(clang attribute pop)
#else
#define BEGIN_TARGET(features) PRAGMA(GCC push_options) PRAGMA(GCC target(features))
#define END_TARGET PRAGMA(GCC pop_options)
#endif

/* platform.c asks the processor for each of these. */
#define BEGIN_AVX2 BEGIN_TARGET("avx2,bmi,bmi2,popcnt")
#define BEGIN_AVX512 BEGIN_TARGET("avx2,bmi,bmi2,popcnt,avx512f,avx512dq,avx512bw,avx512vl")

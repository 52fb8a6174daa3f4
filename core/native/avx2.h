/* The functions between BEGIN_AVX2 and END_AVX2 are compiled for that instruction set. x86-64 only. */
#pragma once

#include <immintrin.h>

#define LANES_AVX2

#ifdef __clang__
#define BEGIN_AVX2 _Pragma("clang attribute push(__attribute__((target(\"avx2\"))), apply_to = function)")
#define END_AVX2 _Pragma("clang attribute pop")
#else
#define BEGIN_AVX2 _Pragma("GCC push_options") _Pragma("GCC target(\"avx2\")")
#define END_AVX2 _Pragma("GCC pop_options")
#endif

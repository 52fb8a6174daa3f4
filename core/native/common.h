/* Small tools that all the kernels use. */
#pragma once

#include "sort.h"
#include "tolerances.h"

#include <assert.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* A kernel is compiled once for each instruction set, under the name that simd.h's KERNEL gives it. */
#ifdef __x86_64__
#define CHOOSE_KERNEL(name, widest)                                                                                    \
    ((widest) >= PVS_AVX2 && pvs_instruction_set() >= PVS_AVX2 ? name##_avx2 : name##_portable)
#define CHOOSE_WIDE_KERNEL(name, widest)                                                                               \
    ((widest) >= PVS_AVX512 && pvs_instruction_set() >= PVS_AVX512 ? name##_avx512 : CHOOSE_KERNEL(name, widest))
#else
#define CHOOSE_KERNEL(name, widest) ((void)(widest), name##_portable)
#define CHOOSE_WIDE_KERNEL CHOOSE_KERNEL
#endif

/* Unlike fmin and fmax these are one instruction, since they make no promise about NaN. */
static inline double min(double a, double b) {
    return a < b ? a : b;
}

static inline double max(double a, double b) {
    return a > b ? a : b;
}

/* The whole number at or below `value`, kept within limits that are not negative. */
static inline int32_t floor_within(double value, int32_t least, int32_t greatest) {
    return (int32_t)min(max(value, least), greatest);
}

static inline bool grow_list(void *items_at, size_t *capacity, size_t needed, size_t item_size) {
    void *items;
    memcpy(&items, items_at, sizeof items);
    size_t larger = needed + needed / 2 + 8;
    items = realloc(items, larger * item_size);
    if (!items)
        return false;
    memcpy(items_at, &items, sizeof items);
    *capacity = larger;
    return true;
}

/* A growing array. All zero is an empty one; free `items` when done. RESERVE and PUSH are false if memory runs out. */
#define LIST(Type)                                                                                                     \
    struct {                                                                                                           \
        Type *items;                                                                                                   \
        size_t count, capacity;                                                                                        \
    }
#define RESERVE(list, needed)                                                                                          \
    ((size_t)(needed) <= (list).capacity ||                                                                            \
     grow_list(&(list).items, &(list).capacity, (size_t)(needed), sizeof *(list).items))
#define PUSH(list, ...) (RESERVE(list, (list).count + 1) && ((list).items[(list).count] = __VA_ARGS__, ++(list).count))

/* For sorting things by a number, in an order that does not depend on the C library. */
typedef struct {
    double key;
    int32_t index;
} Ranked;

static inline bool ranks_before(const Ranked *a, const Ranked *b) {
    return a->key != b->key ? a->key < b->key : a->index < b->index;
}

DEFINE_SORT(sort_ranked, Ranked, ranks_before)

/* The root of an item in a forest of disjoint sets, in which roots are their own parents. */
static inline int32_t find_root(int32_t *parents, int32_t item) {
    while (parents[item] != item)
        item = parents[item] = parents[parents[item]];
    return item;
}

/* Joins two sets under the lesser root, and returns it. */
static inline int32_t join_sets(int32_t *parents, int32_t a, int32_t b) {
    a = find_root(parents, a);
    b = find_root(parents, b);
    return a < b ? (parents[b] = a) : (parents[a] = b);
}

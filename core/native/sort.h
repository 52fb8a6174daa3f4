/* Quicksort with its comparison compiled in, which saves qsort's calls and needs no memory. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { SHORT_SORT = 16 };

/* Defines `void name(Type *items, size_t count)`. Items that `is_before` does not tell apart may end in any order. */
#define DEFINE_SORT(name, Type, is_before)                                                                             \
    static inline void name(Type *items, size_t count) {                                                               \
        for (uint64_t random = count; count > SHORT_SORT;) {                                                           \
            random = random * 6364136223846793005u + 1442695040888963407u;                                             \
            Type pivot = items[(random >> 32) * (count - 1) >> 32], *low = items, *high = items + count - 1;           \
            for (;; low++, high--) {                                                                                   \
                while (is_before(low, &pivot))                                                                         \
                    low++;                                                                                             \
                while (is_before(&pivot, high))                                                                        \
                    high--;                                                                                            \
                if (low >= high)                                                                                       \
                    break;                                                                                             \
                Type swapped = *low;                                                                                   \
                *low = *high, *high = swapped;                                                                         \
            }                                                                                                          \
            size_t first = (size_t)(high - items) + 1, second = count - first;                                         \
            name(first < second ? items : high + 1, first < second ? first : second);                                  \
            items += first < second ? first : 0, count = first < second ? second : first;                              \
        }                                                                                                              \
        for (size_t i = 1, at; i < count; i++) {                                                                       \
            Type item = items[i];                                                                                      \
            for (at = i; at && is_before(&item, &items[at - 1]); at--)                                                 \
                items[at] = items[at - 1];                                                                             \
            items[at] = item;                                                                                          \
        }                                                                                                              \
    }

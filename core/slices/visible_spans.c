#include "visible_spans.h"

bool prepare_glimpses(Glimpses *glimpses, int32_t wall_count) {
    glimpses->summary_size = (size_t)wall_count / 4096 + 1;
    glimpses->of_wall = malloc(((size_t)wall_count + 1) * sizeof *glimpses->of_wall);
    glimpses->is_seen = calloc(glimpses->summary_size * 64, sizeof *glimpses->is_seen);
    glimpses->has_seen = calloc(glimpses->summary_size, sizeof *glimpses->has_seen);
    return glimpses->of_wall && glimpses->is_seen && glimpses->has_seen;
}

bool take_glimpses(Glimpses *glimpses, GlimpseList *list) {
    if (!RESERVE(*list, glimpses->count + 1))
        return false;
    list->count = glimpses->count = 0;
    for (size_t i = 0; i < glimpses->summary_size; i++) {
        for (uint64_t *words = &glimpses->has_seen[i]; *words; *words &= *words - 1) {
            size_t word = 64 * i + (size_t)__builtin_ctzll(*words);
            for (uint64_t *walls = &glimpses->is_seen[word]; *walls; *walls &= *walls - 1)
                list->items[list->count++] = glimpses->of_wall[64 * word + (size_t)__builtin_ctzll(*walls)];
        }
    }
    return true;
}

void release_glimpses(Glimpses *glimpses) {
    free(glimpses->of_wall);
    free(glimpses->is_seen);
    free(glimpses->has_seen);
}

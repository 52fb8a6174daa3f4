#include "visible_spans.h"

bool prepare_visible_spans(VisibleSpans *visible_spans, int32_t wall_count) {
    visible_spans->summary_size = (size_t)wall_count / 4096 + 1;
    visible_spans->of_wall = malloc(((size_t)wall_count + 1) * sizeof *visible_spans->of_wall);
    visible_spans->is_seen = calloc(visible_spans->summary_size * 64, sizeof *visible_spans->is_seen);
    visible_spans->has_seen = calloc(visible_spans->summary_size, sizeof *visible_spans->has_seen);
    return visible_spans->of_wall && visible_spans->is_seen && visible_spans->has_seen;
}

bool take_visible_spans(VisibleSpans *visible_spans, VisibleSpanList *list) {
    if (!RESERVE(*list, visible_spans->count + 1))
        return false;
    list->count = visible_spans->count = 0;
    for (size_t i = 0; i < visible_spans->summary_size; i++) {
        for (uint64_t *words = &visible_spans->has_seen[i]; *words; *words &= *words - 1) {
            size_t word = 64 * i + (size_t)__builtin_ctzll(*words);
            for (uint64_t *walls = &visible_spans->is_seen[word]; *walls; *walls &= *walls - 1)
                list->items[list->count++] = visible_spans->of_wall[64 * word + (size_t)__builtin_ctzll(*walls)];
        }
    }
    return true;
}

void release_visible_spans(VisibleSpans *visible_spans) {
    free(visible_spans->of_wall);
    free(visible_spans->is_seen);
    free(visible_spans->has_seen);
}

#include "visible_spans.h"

bool prepare_visible_spans(VisibleSpans *spans, int32_t wall_count) {
    spans->summary_size = (size_t)wall_count / 4096 + 1;
    spans->of_wall = malloc(((size_t)wall_count + 1) * sizeof *spans->of_wall);
    spans->is_seen = calloc(spans->summary_size * 64, sizeof *spans->is_seen);
    spans->has_seen = calloc(spans->summary_size, sizeof *spans->has_seen);
    return spans->of_wall && spans->is_seen && spans->has_seen;
}

bool take_visible_spans(VisibleSpans *spans, VisibleSpanList *list) {
    if (!RESERVE(*list, spans->count + 1))
        return false;
    list->count = spans->count = 0;
    for (size_t i = 0; i < spans->summary_size; i++) {
        for (uint64_t *words = &spans->has_seen[i]; *words; *words &= *words - 1) {
            size_t word = 64 * i + (size_t)__builtin_ctzll(*words);
            for (uint64_t *walls = &spans->is_seen[word]; *walls; *walls &= *walls - 1)
                list->items[list->count++] = spans->of_wall[64 * word + (size_t)__builtin_ctzll(*walls)];
        }
    }
    return true;
}

void release_visible_spans(VisibleSpans *spans) {
    free(spans->of_wall);
    free(spans->is_seen);
    free(spans->has_seen);
}

/* Connected components, by union-find. */
#include "native/common.h"
#include "native/pvs.h"

void pvs_label_components(int32_t count, const int32_t *links, int64_t link_count, int32_t *labels) {
    for (int32_t i = 0; i < count; i++)
        labels[i] = i;
    for (int64_t i = 0; i < link_count; i++)
        join_sets(labels, links[2 * i], links[2 * i + 1]);
    for (int32_t i = 0; i < count; i++)
        labels[i] = find_root(labels, i);
}

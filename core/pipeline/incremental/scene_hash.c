/* Tells whether the kernel would treat an object as it did in another scene. */
#include "visibility/native_scene.h"

#include <stddef.h>

/* The size is a multiple of four. */
static uint64_t mix(uint64_t digest, const void *data, size_t size) {
    for (size_t i = 0; i < size; i += 4) {
        uint32_t word;
        memcpy(&word, (const char *)data + i, sizeof word);
        digest = (digest ^ word) * 0x9E3779B97F4A7C15u;
        digest ^= digest >> 29;
    }
    return digest;
}

/* Leaves out padding, and numbers that change as other objects come and go. */
void pvs_scene_digest(const PvsScene *scene, uint64_t *digests, double *anchors) {
    for (int32_t i = 0; i < scene->outer_hull_count; i++) {
        const PvsOuterHull *hull = &scene->outer_hulls[i];
        const PvsFrame *frame = &scene->frames[hull->object];
        const InnerHull *inner = &scene->inner_hulls[i];
        uint64_t digest = digests[hull->object];
        if (!i || hull[-1].object != hull->object)
            digest = mix(digest, frame, offsetof(PvsFrame, share_below) + sizeof frame->share_below);
        digest = mix(digest, hull->outline, (size_t)hull->corner_count * sizeof *hull->outline);
        digest =
            mix(digest, (double[]){hull->height, hull->gradient_x, hull->gradient_y, hull->top}, 4 * sizeof(double));
        digest = mix(digest, (float[]){inner->core_top, inner->core_volume, inner->has_core, inner->is_sealed},
                     4 * sizeof(float));
        digest = mix(digest, inner->core, sizeof inner->core);
        for (const Strip *strip = scene->strips + inner->first_wall, *end = strip + inner->wall_count; strip < end;
             strip++)
            digest = mix(digest, &strip->thickness, sizeof strip->thickness);
        digests[hull->object] = digest;
    }
    Point origin = scene->segments.bvh.origin;
    memcpy(anchors, (double[]){origin.x, origin.y, origin.z, scene->segments.level}, 4 * sizeof(double));
}

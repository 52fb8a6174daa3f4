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
    for (int32_t i = 0; i < scene->piece_count; i++) {
        const PvsPiece *piece = &scene->pieces[i];
        const PvsFrame *frame = &scene->frames[piece->object];
        const Shell *shell = &scene->shells[i];
        uint64_t digest = digests[piece->object];
        if (!i || piece[-1].object != piece->object)
            digest = mix(digest, frame, offsetof(PvsFrame, share_below) + sizeof frame->share_below);
        digest = mix(digest, piece->outline, (size_t)piece->corner_count * sizeof *piece->outline);
        digest = mix(digest, (double[]){piece->height, piece->rise_x, piece->rise_y, piece->top}, 4 * sizeof(double));
        digest = mix(digest, (float[]){shell->core_top, shell->core_volume, shell->has_core, shell->is_sealed},
                     4 * sizeof(float));
        digest = mix(digest, shell->core, sizeof shell->core);
        for (const Strip *strip = scene->strips + shell->first_wall, *end = strip + shell->wall_count; strip < end;
             strip++)
            digest = mix(digest, &strip->thickness, sizeof strip->thickness);
        digests[piece->object] = digest;
    }
    Point origin = scene->segments.tree.origin;
    memcpy(anchors, (double[]){origin.x, origin.y, origin.z, scene->segments.level}, 4 * sizeof(double));
}

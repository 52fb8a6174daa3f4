/* The rasteriser for any processor. */
#include "raster_kernel.inl"

bool find_seen_portable(const EyeRow *eyes, const Canvas *canvas, const Screen **order, size_t count,
                        const uint32_t *wanted, uint32_t *seen) {
    return find_seen(eyes, canvas, order, count, wanted, seen);
}

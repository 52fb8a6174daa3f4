/* The rasteriser for any processor. */
#include "raster_kernel.inl"

bool find_seen_portable(const EyeRow *eyes, const CoverageMask *coverage_mask, const ShaftOccluder **order,
                        size_t count, const uint32_t *wanted, uint32_t *seen) {
    return find_seen(eyes, coverage_mask, order, count, wanted, seen);
}

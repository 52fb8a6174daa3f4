/* The kernel for any processor. */
#include "horizon_kernel.inl"

bool horizon_kernel_portable(const PvsScene *scene, const Eye *eyes, int count, HorizonContext *context,
                             VisibleSpans *seen) {
    return horizon_kernel(scene, eyes, count, context, seen);
}

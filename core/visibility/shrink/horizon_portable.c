/* The kernel for any processor. */
#include "horizon_kernel.inl"

bool look_around_portable(const PvsScene *scene, const Eye *eyes, int count, Sight *sight, Glimpses *seen) {
    return look_around(scene, eyes, count, sight, seen);
}

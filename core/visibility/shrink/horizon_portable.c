/* The kernel for any processor. */
#include "horizon_kernel.inl"

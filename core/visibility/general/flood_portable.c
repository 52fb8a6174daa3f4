/* The flood for any processor. */
#include "flood_kernel.inl"

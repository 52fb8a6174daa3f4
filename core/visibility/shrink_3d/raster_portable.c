/* The rasteriser for any processor. */
#include "raster_kernel.inl"

/* The flood for any processor. */
#include "flood_kernel.inl"

bool flood_beams_portable(Flood *flood, const Packet *packet, const BeamMask *beams) {
    return flood_beams(flood, packet, beams);
}

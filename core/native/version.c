#include "pvs.h"

uint32_t pvs_abi_version(void) {
    return PVS_ABI_VERSION; /* tools/build_native.py defines it */
}

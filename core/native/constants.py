"""The constants of pvs.h, without their prefix: SLICES is PVS_SLICES, and so on."""

from .header import CONSTANTS, look_up


def __getattr__(name: str) -> int:
    return look_up(CONSTANTS, name)

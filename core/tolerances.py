"""The values of tolerances.h, under their names there."""

from .native.header import TOLERANCES, look_up


def __getattr__(name: str) -> float:
    return look_up(TOLERANCES, name)

"""The values of tolerances.h, under their names there."""

from .native.header import TOLERANCES


def __getattr__(name: str) -> float:
    if name not in TOLERANCES:
        raise AttributeError(f"tolerances.h has no {name}")
    return TOLERANCES[name]

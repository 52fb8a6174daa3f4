"""The structs of pvs.h as numpy's types: OUTER_HULL is PvsOuterHull, and so on."""

import numpy as np

from .header import STRUCTS, look_up


def __getattr__(name: str) -> np.dtype[np.void]:
    return look_up(STRUCTS, "Pvs" + name.title().replace("_", ""))

"""The occlusion horizons of whole cells. They hide any box, and so cull what moves, shadows and parts.

An array of horizons is (cells, RINGS, SECTORS) int8. docs/format.md defines the rings, the sectors and the codes.
"""

import weakref

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, Records
from ..native.constants import HORIZON_OPEN, HORIZON_RINGS, HORIZON_SECTORS
from ..native.library import allocated, library
from ..native.structs import HORIZON
from ..visibility.cell_sets import Sets

_RINGS = np.arange(HORIZON_RINGS)
RING_DISTANCES = (4 + _RINGS % 4) * 2.0 ** (_RINGS // 4) - 3


def blank_horizons(count: int) -> Ints:
    """They hide nothing."""
    return np.full((count, HORIZON_RINGS, HORIZON_SECTORS), HORIZON_OPEN, np.int8)


def as_records(horizons: Ints) -> Records:
    """The same memory as PvsHorizon records."""
    return horizons.reshape(-1).view(HORIZON)


def simplify_horizons(horizons: Ints, threads: int) -> None:
    """Lowers them, in place, to what a file can hold in few bytes."""
    library().pvs_simplify_horizons(as_records(horizons), len(horizons), threads)


def are_over_horizon(horizon: Ints, eyes: Floats, boxes: Floats) -> Bools:
    """Whether each of some (n, 2, 3) boxes may be seen from a box of eyes."""
    answers = np.empty(len(boxes), np.uint8)
    library().pvs_test_horizon(as_records(horizon), eyes, np.ascontiguousarray(boxes), len(boxes), answers)
    return answers.view(bool)


class Volumes:
    """Boxes that each belong to an item. Threads may share one."""

    def __init__(self, boxes: Floats, items: Ints) -> None:
        self._handle = allocated(library().pvs_volumes_new(boxes, items, len(items)))
        weakref.finalize(self, library().pvs_volumes_free, self._handle)

    def seen_from(self, horizons: Ints, eyes: Floats, threads: int) -> Sets:
        """The items that each cell may see. `eyes` are the cells' (n, 2, 3) boxes."""
        counts = np.empty(len(eyes), np.int32)
        found = library().pvs_see_volumes(self._handle, as_records(horizons), eyes, len(eyes), threads, counts)
        return Sets.taken(found, counts)

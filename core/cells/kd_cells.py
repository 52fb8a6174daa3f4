"""Cells as the leaves of a kd-tree over the squares of a tile: large where buildings are few."""

from collections.abc import Iterator

import numpy as np

from ..geometry.arrays import Floats, Ints
from .outlines import UNIT_SQUARE
from .tiles import TILE_SIDE, slots_of


def kd_leaves(squares: Ints, heights: Floats, loads: Ints, most: int, step: float) -> tuple[Ints, Floats, Floats]:
    """Rectangles that some squares of a tile fill, each with a load of at most `most` and tops within `step`.

    Returns the first square of each, its bottom and top, and its stored outline, in order of slot.
    """
    places = squares % TILE_SIDE

    def split(rows: Ints) -> Iterator[Ints]:
        sides = np.ptp(places[rows], axis=0) + 1
        if len(rows) == 1 or (
            sides.prod() == len(rows) and loads[rows].sum() <= most and np.ptp(heights[rows, 1]) <= step
        ):
            yield rows
            return
        along = places[rows, int(sides.argmax())]
        sums = np.cumsum(np.bincount(along - along.min(), loads[rows] + 0.01))
        last = along.min() + np.abs(sums[:-1] - sums[-1] / 2).argmin()
        yield from split(rows[along <= last])
        yield from split(rows[along > last])

    leaves = sorted(split(np.arange(len(squares))), key=lambda rows: int(slots_of(squares[rows]).min()))
    lows = np.array([squares[rows].min(axis=0) for rows in leaves])
    sides = np.array([np.ptp(places[rows], axis=0) + 1 for rows in leaves])
    spans = np.array([(heights[rows, 0].min(), heights[rows, 1].max()) for rows in leaves], np.float32)
    return lows, spans, (lows[:, None] % TILE_SIDE + sides[:, None] * UNIT_SQUARE).astype(np.float32)

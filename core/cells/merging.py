"""Which blocks of squares are worth one cell."""

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, label_rows
from ..native.constants import SLICES
from ..visibility.cell_sets import Sets
from .tiles import TILE_SIDE

TOP_LEVEL = TILE_SIDE.bit_length() - 1  # a block of level k is 2^k squares wide


def choose_levels(
    sets: Sets, is_outdoors: Bools, families: Ints, corners: Ints, slack: float, *, must_fill: bool
) -> Ints:
    """For each square, the level of the largest block round it that draws at most `slack` more than its squares' mean.

    A block holds squares of one family. With `must_fill` it lacks none, and more than one of them is outdoors.
    """
    levels, own_costs = np.zeros(len(families), np.int64), _costs(sets)
    block: Ints = np.arange(len(families))
    for level in range(1, TOP_LEVEL + 1):
        parents = np.empty(sets.cell_count, np.int64)
        smaller, (block, first) = block, label_rows(families, *(corners >> level).T)
        parents[smaller] = block
        sets, outdoors = sets.united(parents, len(first)), np.bincount(block, is_outdoors)
        pays: Bools = _costs(sets) * outdoors <= (1 + slack) * np.bincount(block, own_costs)
        if must_fill:
            pays &= (np.bincount(block) == 4**level) & (outdoors > 1)
        levels[pays[block]] = level
    return levels


def _costs(sets: Sets) -> Floats:
    """An object costs a half for being drawn at all, and a half by the share of its slices that are."""
    hidden = np.abs(sets.indices / SLICES).prod(axis=1)
    return np.bincount(sets.cells, 1 - hidden / 2, sets.cell_count).astype(np.float64)

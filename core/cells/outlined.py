"""Any number of convex cells of one tile, in as many layers as they fill."""

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..visibility.cell_sets import Sets
from .outlines import in_world
from .tiles import SLOT_COUNT, StoredLayer, TileKey, squares_of
from .view_cells import Cells


def outlined_cells(tile: TileKey, outlines: Floats, heights: Floats, cell_size: float) -> list[Cells]:
    """For a filter, from stored outlines as cells/outlines.py has them."""
    world = in_world(outlines, tile, cell_size)
    return [Cells.apart(squares_of(rows % SLOT_COUNT, tile), heights[rows], world[rows]) for rows in _layers(heights)]


def outlined_layers(outlines: Floats, heights: Floats, sets: Sets) -> list[StoredLayer]:
    """For the file."""
    return [
        StoredLayer(
            squares_of(rows % SLOT_COUNT, (0, 0)), heights[rows], sets.rows(rows), outlines[rows].astype(np.float32)
        )
        for rows in _layers(heights)
    ]


def _layers(heights: Floats) -> list[Ints]:
    return [np.arange(first, min(first + SLOT_COUNT, len(heights))) for first in range(0, len(heights), SLOT_COUNT)]

"""Tiles of the grid of squares, and the layers of cells that a file stores in each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..native.header import CONSTANTS
from ..visibility.cell_sets import Sets

TILE_SIDE = CONSTANTS["TILE_SIDE"]  # square (x, y) lies in tile (x // TILE_SIDE, y // TILE_SIDE)
SLOT_COUNT = TILE_SIDE**2  # a square's slot is its place in its tile: TILE_SIDE * row + column

TileKey = tuple[int, int]


def squares_of(slots: Ints, tile: TileKey) -> Ints:
    """The (n, 2) squares of some slots of a tile."""
    squares: Ints = np.stack([slots % TILE_SIDE, slots // TILE_SIDE], axis=1) + TILE_SIDE * np.array(tile)
    return squares.astype(np.int32)


def tiles_under(areas: Floats) -> list[TileKey]:
    """The tiles that some rectangles touch, in order of y and then x. Each is a low and a high corner, in squares."""
    spans = np.unique(np.floor(areas).astype(np.int64).reshape(-1, 4) // TILE_SIDE, axis=0).tolist()
    rows = {(y, x) for left, low, right, high in spans for y in range(low, high + 1) for x in range(left, right + 1)}
    return [(x, y) for y, x in sorted(rows)]


def slots_of(squares: Ints) -> Ints:
    """The counterpart of `squares_of`."""
    slots: Ints = squares % TILE_SIDE @ np.array([1, TILE_SIDE])
    return slots


class Extras(NamedTuple):
    """The bodies of the further sections of a layer, each after its tile and layer. They are named by their tags."""

    occl: bytes = b""
    hrzn: bytes = b""
    pvis: bytes = b""
    cast: bytes = b""


_NO_EXTRAS = Extras()


@dataclass(frozen=True, eq=False)
class StoredLayer:
    """The cells of one layer of a tile, in order of y and then x, with their sets."""

    squares: Ints
    """(n, 2) int32. Square (x, y) reaches from x * cell_size up to, but without, (x + 1) * cell_size."""
    heights: Floats
    """(n, 2) float32: each cell's bottom and top, both within it."""
    sets: Sets
    outlines: Floats | None = None
    """The cells' stored outlines, as in cells/outlines.py. With these, `squares` only says where each set is coded."""
    extras: Extras = _NO_EXTRAS

    def rows(self, cells: Ints) -> "StoredLayer":
        """Some of the cells, without extras."""
        outlines = None if self.outlines is None else self.outlines[cells]
        return StoredLayer(self.squares[cells], self.heights[cells], self.sets.rows(cells), outlines)

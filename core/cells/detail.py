"""How large view cells may be in each place: about as large as the faces near them.

So streets get cells of the size that is set, open country gets larger ones, and a backdrop or an open sea gets none.
"""

import numpy as np
import shapely

from ..arrays import Floats, Ints, label_rows
from ..geometry import rectangles
from .tiles import TILE_SIDE, TileKey, tiles_under

TOP_LEVEL = TILE_SIDE.bit_length() - 1  # a block of level k is 2^k squares wide
_CELLS_A_FACE = 8  # the most that a long, narrow face asks for along its length
_LEVEL_FACTOR = 3.0  # a level face asks for cells that are so many times as wide as an upright one does
_STEPS = np.linspace(0, 1, _CELLS_A_FACE // 2 + 1)
# Shares of a triangle's corners, for points that are spread over it.
_SPREAD = np.array([(a, b, 1 - a - b) for a in _STEPS for b in _STEPS if a + b <= 1])


class Detail:
    """Each face asks for blocks of some level, up to `margin` from it. The finest that is asked for counts."""

    def __init__(self, corners: Floats, cell_size: float, margin: float) -> None:
        sides = np.roll(corners, -1, axis=1) - corners
        normals, lengths = np.cross(sides[:, 0], sides[:, 1]), np.sqrt((sides**2).sum(axis=2).max(axis=1))
        areas = np.maximum(np.sqrt((normals**2).sum(axis=1)), 1e-30)
        widths = areas / np.maximum(lengths, 1e-15) * (1 + (_LEVEL_FACTOR - 1) * np.abs(normals[:, 2]) / areas)
        sizes = np.maximum(widths, lengths / _CELLS_A_FACE)
        # In a scene of plain boxes even the usual face is larger than a cell.
        levels = np.searchsorted(max(cell_size, np.median(sizes)) * 2.0 ** np.arange(1, TOP_LEVEL + 2), sizes)
        self._asked = []
        for level in range(TOP_LEVEL + 1):
            size = cell_size * 2**level
            is_long = lengths > size
            spread = _SPREAD @ corners[(levels == level) & is_long, :, :2]
            points = np.concatenate([corners[(levels == level) & ~is_long, 0, :2], spread.reshape(-1, 2)])
            blocks = np.floor(points / size)
            lows = blocks[label_rows(*blocks.T)[1]] * 2**level
            # In squares. Points lie anywhere in their block, so its middle stands for them.
            self._asked.append(lows[:, None] + 2**level / 2 + np.array([[-1], [1]]) * max(margin / cell_size, 2**level))
        self._trees = [shapely.STRtree(rectangles(each[:, 0], each[:, 1])) for each in self._asked]
        areas = np.concatenate(self._asked)
        self.low, self.high = (
            np.floor(areas.min(axis=(0, 1))).astype(np.int64),
            np.ceil(areas.max(axis=(0, 1))).astype(np.int64),
        )

    def tiles(self) -> list[TileKey]:
        """Those that some face asks for, in order of y and then x."""
        return tiles_under(np.concatenate(self._asked))

    def levels(self, tile: TileKey) -> Ints:
        """[row, column]: the level of the block that each square of a tile belongs to."""
        first = TILE_SIDE * np.array(tile)
        levels = np.full((TILE_SIDE, TILE_SIDE), TOP_LEVEL)
        for level in reversed(range(TOP_LEVEL)):
            near = self._asked[level][self._trees[level].query(shapely.box(*first, *first + TILE_SIDE))]
            parent = 2 << level
            lows, highs = np.floor((near[:, 0] - first) / parent), np.ceil((near[:, 1] - first) / parent)
            spans = (np.column_stack([lows, highs]).astype(np.int64) * parent).clip(0, TILE_SIDE)
            for left, bottom, right, top in np.unique(spans, axis=0).tolist():
                split = levels[bottom:top, left:right]
                split[:] = level
                # The larger blocks that hold these are split too.
                for above in range(level + 1, TOP_LEVEL):
                    wide = 2 << above
                    around = levels[
                        bottom // wide * wide : -(-top // wide) * wide, left // wide * wide : -(-right // wide) * wide
                    ]
                    np.minimum(around, above, out=around)
        return levels

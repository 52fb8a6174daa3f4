"""The one type in which filters get view cells."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..settings import Settings
from .tiles import TILE_SIDE


@dataclass(frozen=True, eq=False)
class Cells:
    """Upright convex cells of one tile: squares of the grid, at most one on each, or else cells with outlines."""

    squares: Ints
    """(n, 2) int32. With `outlines`, they only say where each set is coded."""
    heights: Floats
    """(n, 2) float32: bottom and top."""
    neighbour_tops: Floats
    """(n, 4): the tops of the cells that share a whole side, toward -x, +x, -y and +y, or minus infinity."""
    outlines: Floats | None = None
    """(n, k, 2) convex outlines in metres, counter-clockwise, the last corner repeated to fill k."""
    efforts: Floats | None = None
    """(n,), above 0: how much a tight set is worth in each, where 1 is usual. A filter may ignore it."""

    @classmethod
    def of_squares(cls, squares: Ints, heights: Floats) -> "Cells":
        """Boxes, each the neighbour of those beside it."""
        tops = np.full((TILE_SIDE + 2, TILE_SIDE + 2), -np.inf, np.float32)
        x, y = (squares % TILE_SIDE + 1).T
        tops[x, y] = heights[:, 1]
        return cls(squares, heights, np.stack([tops[x - 1, y], tops[x + 1, y], tops[x, y - 1], tops[x, y + 1]], axis=1))

    @classmethod
    def apart(cls, squares: Ints, heights: Floats, outlines: Floats | None = None) -> "Cells":
        """Cells without neighbours."""
        return cls(squares, heights, np.full((len(squares), 4), -np.inf, np.float32), outlines)

    def __len__(self) -> int:
        return len(self.squares)

    def rows(self, chosen: slice | Ints | Bools) -> "Cells":
        """Some of the cells. They keep their neighbours' tops, so that their sets stay the same."""
        outlines = None if self.outlines is None else self.outlines[chosen]
        efforts = None if self.efforts is None else self.efforts[chosen]
        return Cells(self.squares[chosen], self.heights[chosen], self.neighbour_tops[chosen], outlines, efforts)

    def eyes(self, settings: Settings) -> Floats:
        """(n, 2, 3): the boxes, with the camera's margin."""
        boxes: Floats = self.boxes(settings.cell_size) + settings.camera_margin * np.array([[-1], [1]])
        return boxes

    def boxes(self, cell_size: float) -> Floats:
        """(n, 2, 3): each cell's low and high corner."""
        plan = (self.squares[:, None] + np.arange(2)[:, None]) * cell_size
        if self.outlines is not None:
            plan = np.stack([self.outlines.min(axis=1), self.outlines.max(axis=1)], axis=1)
        return np.concatenate([plan, self.heights[:, :, None]], axis=2)

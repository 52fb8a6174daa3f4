"""A cell's shape, as an upright prism. All that draws or builds cells gets their outlines here."""

from dataclasses import dataclass

import numpy as np

from ...core.geometry.arrays import Floats, Ints
from ...core.query.bake import Bake

FOOT_ROOM = 0.5  # metres over a floor within which its cell at head height begins
HEAD = 0.85  # of the eye height


@dataclass(frozen=True, eq=False)
class CellShape:
    """In metres."""

    outline: Floats
    """(n, 2): a convex polygon, anticlockwise."""
    bottom: float
    top: float

    def ring(self, height: float) -> Floats:
        return np.column_stack([self.outline, np.full(len(self.outline), height)])

    @property
    def vertices(self) -> Floats:
        return np.concatenate([self.ring(self.bottom), self.ring(self.top)])

    @property
    def edges(self) -> Ints:
        here, after, count = self._corners()
        pairs = (here, after), (here + count, after + count), (here, here + count)
        return np.concatenate([np.stack(pair, axis=1) for pair in pairs])

    @property
    def triangles(self) -> Ints:
        here, after, count = self._corners()
        sides = [np.stack(each, axis=1) for each in ((here, after, after + count), (here, after + count, here + count))]
        return np.concatenate([*sides, fan(count), fan(count) + count])

    def _corners(self) -> tuple[Ints, Ints, int]:
        here = np.arange(len(self.outline))
        return here, np.roll(here, -1), len(here)


def shape_of(bake: Bake, cell: int) -> CellShape:
    low, high = bake.cell_bounds(cell)
    return CellShape(bake.cell_outline(cell), float(low[2]), float(high[2]))


def middle_of(bake: Bake, cell: int) -> Floats:
    """A point of a cell, in metres. It is off the middle where an earlier cell overlaps that."""
    shape = shape_of(bake, cell)
    return _own_point(bake, cell, shape, (shape.bottom + shape.top) / 2)


def head_in(bake: Bake, cell: int) -> Floats:
    """The same, but as high as the eye of someone who stands on its highest ground."""
    shape = shape_of(bake, cell)
    height = max((shape.bottom + shape.top) / 2, shape.top - (1 - HEAD) * bake.settings.eye_height)
    return _own_point(bake, cell, shape, height)


def floor_of(bake: Bake, shape: CellShape) -> float:
    """The height of the highest ground in a cell, or just under it. One that has less room begins at its bottom."""
    ground = shape.top - bake.settings.eye_height
    return ground if ground > shape.bottom - FOOT_ROOM else shape.bottom


def cell_over(bake: Bake, point: Floats) -> int | None:
    """The cell of someone who stands on a point. It need not reach down to the floor."""
    cells = [bake.cell_at(point + np.array([0, 0, share * FOOT_ROOM])) for share in (0, 0.1, 0.5, 1)]
    return first_at_head_height(bake, [cell for cell in cells if cell is not None])


def first_at_head_height(bake: Bake, cells: list[int]) -> int | None:
    """Or else the first of all."""
    return next(filter(bake.is_at_head_height, cells), cells[0] if cells else None)


def _own_point(bake: Bake, cell: int, shape: CellShape, height: float) -> Floats:
    """One that no earlier cell holds, if it finds any, and at that height if it can."""
    heights = height, *np.interp((0.9, 0.98, 0.02), (0, 1), (shape.bottom, shape.top))
    for corners in map(shape.ring, heights):
        middle: Floats = corners.mean(axis=0)
        for point in (middle, *(middle + 0.5 * (corners - middle)), *(middle + 0.98 * (corners - middle))):
            if bake.cell_at(point) == cell:
                return np.array(point)
    return np.append(shape.outline.mean(axis=0), height)


def fan(count: int) -> Ints:
    """The triangles of a convex polygon with so many corners."""
    return np.array([(0, corner, corner + 1) for corner in range(1, count - 1)])

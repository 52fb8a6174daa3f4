"""A cell's shape, as an upright prism. All that draws or builds cells gets their outlines here."""

import itertools
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.outlines import hold
from ..core.result import Bake

_BENEATH = 0.01  # metres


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
    corners = shape.ring((shape.bottom + shape.top) / 2)
    middle: Floats = corners.mean(axis=0)
    others = (middle + share * (corner - middle) for share in (0, 0.5, 0.98) for corner in corners)
    return next((point for point in others if bake.cell_at(point) == cell), middle)


def is_in_the_air(bake: Bake, cell: int) -> bool:
    """Whether it is stacked on another cell."""
    if not bake.settings.ceiling:
        return False
    shape, size = shape_of(bake, cell), bake.settings.cell_size
    points = [shape.outline.mean(axis=0)]
    if not bake.is_square(cell):  # the middle of a block of squares may be over one that is indoors
        low, high = shape.outline.min(axis=0), shape.outline.max(axis=0)
        xs, ys = (np.arange(low[axis] + size / 2, high[axis], size) for axis in range(2))
        points += [point for point in itertools.product(xs, ys) if hold(shape.outline[None], np.array(point))[0]]
    return any(bake.cell_at((*point, shape.bottom - _BENEATH)) is not None for point in points)


def fan(count: int) -> Ints:
    """The triangles of a convex polygon with so many corners."""
    return np.array([(0, corner, corner + 1) for corner in range(1, count - 1)])

"""How the triangles of the ground hang together: the edges that they share, and those at which it ends."""

from dataclasses import dataclass

import numpy as np

from ..geometry import THIN, cross, is_upright
from ..geometry.arrays import Bools, Floats, Ints, greatest_by, label_rows, least_by, ranges
from . import Sheet

_STRETCH = 1.0  # metres of an edge that one look stands for
_MAX_STRETCHES = 64  # of one edge


@dataclass(frozen=True, eq=False)
class Rims:
    """Stretches of the edges past which the ground does not go on, with the ground just beside them."""

    ends: Floats
    """(n, 2, 3)."""
    has_skirt: Bools
    """Whether an upright face hangs from the edge."""
    sides: Floats
    """(n, 2, 2): a point on either side of the stretch's middle."""
    lowest: Floats
    highest: Floats
    """(n, 2): the ground at those points; infinity and its negative where there is none."""


class GroundEdges:
    """The edges of some ground, welded across objects."""

    def __init__(self, corners: Floats, tolerance: float) -> None:
        self.sheet = Sheet(corners)
        vertex, first = label_rows(*np.round(corners.reshape(-1, 3) / THIN).T)
        points, vertex = corners.reshape(-1, 3)[first], vertex.reshape(-1, 3)
        pairs = np.sort(np.stack([vertex, np.roll(vertex, -1, axis=1)], axis=2).reshape(-1, 2), axis=1)
        start = points[pairs[:, 0]]
        along, toward = points[pairs[:, 1]] - start, points[np.roll(vertex, -2, axis=1).ravel()] - start
        run = (along[:, :2] ** 2).sum(axis=1)
        upright = np.repeat(is_upright(corners), 3)
        hangs = upright & (toward[:, 2] * run < along[:, 2] * (toward[:, :2] * along[:, :2]).sum(axis=1))
        side = np.where(upright, 0.0, np.sign(cross(along, toward)))

        edge, first = label_rows(*pairs.T)
        ends, is_long = points[pairs[first]], run[first] > THIN**2
        goes_on = is_long & (least_by(edge, side, len(first)) < 0) & (greatest_by(edge, side, len(first)) > 0)
        beside = np.zeros((len(first), 2), np.int64)
        beside[edge[side > 0], 0], beside[edge[side < 0], 1] = (
            np.flatnonzero(side > 0) // 3,
            np.flatnonzero(side < 0) // 3,
        )
        self.shared: Floats = ends[goes_on]
        """(n, 2, 3): the edges with ground on both sides."""
        self.beside: Floats = corners[beside[goes_on]]
        """(n, 2, 3, 3): the triangles to their left and right."""
        is_rim = is_long & ~goes_on
        self.rims = self._examine(ends[is_rim], np.isin(np.flatnonzero(is_rim), edge[hangs]), tolerance)

    def _examine(self, edges: Floats, has_skirt: Bools, tolerance: float) -> Rims:
        along = edges[:, 1] - edges[:, 0]
        length = np.linalg.norm(along[:, :2], axis=1)
        counts: Ints = np.minimum(np.ceil(length / _STRETCH), _MAX_STRETCHES).astype(np.int64)
        edge = np.repeat(np.arange(len(edges)), counts)
        shares = (ranges(np.zeros_like(counts), counts)[:, None] + np.arange(2)) / counts[edge, None]
        ends = edges[edge, :1] + shares[:, :, None] * along[edge, None]
        across = (along[:, 1::-1] * (1, -1) / length[:, None])[edge] * tolerance / 2
        sides = ends[:, :, :2].mean(axis=1)[:, None] + np.stack([across, -across], axis=1)
        lowest, highest = self.sheet.range_at(sides.reshape(-1, 2))
        return Rims(ends, has_skirt[edge], sides, lowest.reshape(-1, 2), highest.reshape(-1, 2))

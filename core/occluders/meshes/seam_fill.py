"""Fills the gap that shrinking opens where a raised solid touches another, or the footprints."""

import itertools
from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry import THIN, edges_of, is_upright
from ...geometry.arrays import Floats, Ints, Shapes, Table
from ...tolerances import OUTLINE_ERROR
from ..erosion import erode
from ..footprints.prisms import Prisms

_MAX_SPANS = 8  # of one shell: the tallest
_MAX_SLOPES = 200  # faces in one span


@dataclass(frozen=True, eq=False)
class Slabs(Table):
    """Upright solids between two heights."""

    shapes: Shapes
    bottoms: Floats
    tops: Floats
    highest_eyes: Floats
    """They hide things only from eyes under this height."""

    @classmethod
    def none(cls) -> "Slabs":
        return cls(np.empty(0, object), np.empty(0), np.empty(0), np.empty(0))


def slabs_within(shell: Floats, least_height: float) -> Slabs:
    """What is solid all the way between two heights of a closed shell's vertices."""
    heights, parts = shell[:, :, 2], [Slabs.none()]
    spans = sorted(itertools.pairwise(np.unique(heights).tolist()), key=lambda ends: ends[0] - ends[1])
    for bottom, top in spans[:_MAX_SPANS]:
        crossing = shell[(heights.min(axis=1) < top) & (heights.max(axis=1) > bottom)]
        sloping = crossing[~is_upright(crossing)]
        if top - bottom <= least_height or len(sloping) > _MAX_SLOPES or not len(crossing):
            continue
        rings = shapely.line_merge(shapely.multilinestrings(_cut(crossing, (bottom + top) / 2)))
        if shapely.is_simple(rings) and shapely.is_closed(shapely.get_parts(rings)).all():
            shape = shapely.difference(
                shapely.build_area(rings), shapely.union_all(shapely.polygons(sloping[:, :, :2]))
            )
            parts.append(Slabs(np.array([shape]), np.array([bottom]), np.array([top]), np.array([np.inf])))
    slabs = Slabs.joined(parts)
    return slabs.rows(shapely.area(slabs.shapes) > 0)


def _cut(corners: Floats, height: float) -> Floats:
    """The (n, 2, 2) lines in which triangles cross a height. Two that share an edge get the very same point on it."""
    edges = edges_of(corners)
    edges = np.where(edges[:, :1, 2:] > edges[:, 1:, 2:], edges[:, ::-1], edges)
    low, high = edges[(edges[:, 0, 2] < height) & (edges[:, 1, 2] > height)].transpose(1, 0, 2)
    points: Floats = low[:, :2] + (high - low)[:, :2] * (height - low[:, 2:]) / (high - low)[:, 2:]
    return points.reshape(-1, 2, 2)


class Joiner:
    """Joints stay `reach` within what they join in plan, and `rise` in height."""

    def __init__(self, raised: Slabs, prisms: Prisms, reach: float, rise: float, tolerance: float) -> None:
        limits = np.where(prisms.is_sealed, np.inf, prisms.tops)
        grounded = Slabs(prisms.shapes, np.full(len(limits), -np.inf), prisms.tops, limits)
        self._slabs, self._raised_count = Slabs.joined([raised, grounded]), len(raised.tops)
        self._steps = np.concatenate([raised.bottoms, prisms.steps])
        self._tree = shapely.STRtree(self._slabs.shapes)
        self._reach, self._rise, self._tolerance = reach + 3 * OUTLINE_ERROR, rise, tolerance
        self._width = 3 * float(np.hypot(reach, rise))

    def joints_of(self, chosen: Ints) -> Slabs:
        """Of some raised slabs, with all that they touch."""
        slabs = self._slabs
        own, other = self._tree.query(slabs.shapes[chosen], "dwithin", distance=self._tolerance)
        order = np.lexsort([other, own])
        own, other = chosen[own[order]], other[order]
        bottoms = np.maximum(slabs.bottoms[own], slabs.bottoms[other]) + self._rise
        tops = np.minimum(slabs.tops[own], slabs.tops[other]) - self._rise
        beside = (other > own) & (tops > bottoms) & (self._steps[other] < slabs.tops[own])
        stacked = (other < self._raised_count) & (np.abs(slabs.bottoms[other] - slabs.tops[own]) <= self._tolerance)
        eyes, shapes = slabs.highest_eyes[other], np.full(len(own), None)
        shapes[beside] = self._between(own[beside], other[beside])
        # Nested prisms mostly give the same joint, of which the highest will do.
        areas, is_nested = shapely.area(shapes), (other >= self._raised_count) & np.isfinite(self._steps[other])
        beside[:-1] &= ~((np.diff(own) == 0) & (np.diff(other) == 1) & is_nested[1:] & (areas[1:] > 0.99 * areas[:-1]))
        joints = Slabs.joined(
            [Slabs(shapes, bottoms, tops, eyes).rows(beside), self._over(own[stacked], other[stacked])]
        )
        return joints.rows((shapely.area(joints.shapes) > self._reach**2) & (joints.tops > joints.bottoms))

    def _between(self, own: Ints, other: Ints) -> Shapes:
        first, width = self._slabs.shapes[own], self._width
        second = _areas(shapely.intersection(self._slabs.shapes[other], _offset(first, 2 * width)))
        # A prism that climbs through the slab on a pillar adds nothing to it.
        beyond = _areas(shapely.difference(second, _offset(first, self._tolerance)))
        half = self._tolerance / 2
        fused = _offset(shapely.union(_offset(first, half), _offset(second, half)), -half - THIN)
        seam = _areas(shapely.intersection(_offset(first, width), _offset(beyond, width)))
        return _areas(shapely.intersection(erode(fused, self._reach), seam))

    def _over(self, lower: Ints, upper: Ints) -> Slabs:
        slabs = self._slabs
        shapes = erode(_areas(shapely.intersection(slabs.shapes[lower], slabs.shapes[upper])), self._reach)
        bottoms = np.maximum(slabs.bottoms[lower] + self._rise, slabs.tops[lower] - self._width)
        tops = np.minimum(slabs.tops[upper] - self._rise, slabs.bottoms[upper] + self._width)
        return Slabs(shapes, bottoms, tops, slabs.highest_eyes[upper])


def _offset(shapes: Shapes, distance: float) -> Shapes:
    with np.errstate(divide="ignore", invalid="ignore"):  # GEOS tries a mitre of parallel edges, and then drops it
        return np.asarray(shapely.buffer(shapes, distance, join_style="mitre", mitre_limit=1.5))


def _areas(shapes: Shapes) -> Shapes:
    """Without the lines and points in which shapes touch."""
    return np.asarray(shapely.buffer(shapes, 0))

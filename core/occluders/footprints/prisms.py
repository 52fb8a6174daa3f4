"""Fuses the columns of each block into a few nested prisms."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry import THIN, gradients
from ...geometry.arrays import Bools, Floats, Ints, Shapes, Table, batches_by_place, ranges, runs_of
from ...pipeline.parallel import Executor
from ...tolerances import OUTLINE_ERROR
from .columns import Columns

_SLOPE_STEP = 0.5  # metres between the prisms in a sloping roof
_MIN_VOLUME = 2.0  # cubic metres that a prism must add,
_MIN_GAIN, _HOUSE = 0.04, 200.0  # and metres over the block's area beyond the square metres of a house
_MAX_LEVELS = 64
_MAX_CANDIDATES = 1024
_BATCH = 300  # columns
_SQUARE = 1.5  # a mitre limit that keeps right angles, and blunts sharper ones


@dataclass(frozen=True, eq=False)
class Prisms(Table):
    """Upright solids that reach down into the ground. Each is all of one block that is at least as high as its top."""

    shapes: Shapes
    tops: Floats
    steps: Floats
    """The top of the next lower prism, which contains this one; minus infinity for the lowest."""
    is_sealed: Bools
    """False if it has an opening higher up, so that it hides nothing from an eye above its top."""

    @classmethod
    def none(cls) -> "Prisms":
        return cls(np.empty(0, object), np.empty(0), np.empty(0), np.empty(0, bool))

    @property
    def stack_starts(self) -> Ints:
        """Where the prisms of each block begin, and last of all where they end."""
        return np.append(np.flatnonzero(np.isinf(self.steps)), len(self.steps))


def fuse_columns(columns: Columns, tolerance: float, executor: Executor) -> Prisms:
    """Closes gaps up to the tolerance, or every party wall would open when the prisms shrink."""
    starts = np.unique(runs_of(columns.block, 0))

    def fuse(batch: Ints) -> Prisms:
        blocks = [columns.rows(np.arange(starts[i], starts[i + 1])) for i in batch]

        def fuse_afresh() -> Prisms:
            swollen = Prisms.joined([_swell(block, tolerance / 2) for block in blocks])
            # A hair wider than the walls, so that a wall on a cell's side belongs to the cell in front of it.
            shapes = _offset(swollen.shapes, min(THIN, tolerance / 4) - tolerance / 2)
            return dataclasses.replace(swollen, shapes=np.asarray(shapely.simplify(shapes, OUTLINE_ERROR - THIN)))

        fields = vars(Columns.joined(blocks)) | {"block": np.diff(starts)[batch]}
        return executor.memo.recall(fuse_afresh, tolerance, *fields.values())

    places = shapely.bounds(columns.shapes[starts[:-1]])
    parts = executor.map(fuse, batches_by_place(places, np.diff(starts), _BATCH))
    return Prisms.joined([Prisms.none(), *parts])


def _offset(shapes: Shapes, distance: float) -> Shapes:
    return np.asarray(shapely.buffer(shapes, distance, join_style="mitre", mitre_limit=_SQUARE))


def _swell(columns: Columns, distance: float) -> Prisms:
    """The prisms of one block, all wider than they should be by a distance."""
    tops = _choose_levels(columns.lows, columns.highs, shapely.area(columns.shapes))
    shapes, levels = _cut(columns, tops)
    unions = np.empty(len(tops), object)
    for level in range(len(tops)):
        unions[level] = shapely.union_all(shapes[levels == level])
    stack = _offset(shapely.normalize(unions), distance)  # where a union's rings begin differs by system
    for level in reversed(range(len(tops) - 1)):
        stack[level] = shapely.union(stack[level], stack[level + 1])
    return Prisms(
        stack, tops, np.append(-np.inf, tops[:-1]), tops > columns.highs[~columns.is_sealed].max(initial=-np.inf)
    )


def _choose_levels(lows: Floats, highs: Floats, areas: Floats) -> Floats:
    """The ascending heights at which to end prisms, so that they keep most of the volume."""
    counts = np.clip(np.ceil((highs - lows) / _SLOPE_STEP), 1, _MAX_LEVELS).astype(np.int64)
    column = np.repeat(np.arange(len(counts)), counts)
    rung = ranges(np.zeros_like(counts), counts)
    heights = lows[column] + (highs - lows)[column] * rung / counts[column]
    heights = np.where(rung > 0, np.floor(heights / _SLOPE_STEP) * _SLOPE_STEP, heights)
    levels: Floats = np.unique(heights)
    levels = levels[:: -(-len(levels) // _MAX_CANDIDATES)]
    weights = np.bincount(np.searchsorted(levels, heights, "right") - 1, (areas / counts)[column], len(levels))
    least_volume = max(_MIN_VOLUME, _MIN_GAIN * (areas.sum() - _HOUSE))
    while len(levels) > 1:
        losses = weights[1:] * np.diff(levels)
        least = int(losses.argmin())
        if losses[least] >= least_volume and len(levels) <= _MAX_LEVELS:
            break
        weights[least] += weights[least + 1]
        levels, weights = np.delete(levels, least + 1), np.delete(weights, least + 1)
    return levels


def _cut(columns: Columns, tops: Floats) -> tuple[Shapes, Ints]:
    """What each level adds to the one above it: whole columns, and the parts of sloping ones that reach it."""
    whole = np.searchsorted(tops, columns.lows, "right")
    partly = np.maximum(whole, np.searchsorted(tops, columns.highs - THIN))
    if (partly == whole).all():
        return columns.shapes, whole - 1
    column, level = np.repeat(np.arange(len(whole)), partly - whole), ranges(whole, partly)
    bounds, roofs = shapely.bounds(columns.shapes[column]), columns.roofs[column]
    middle, size = (bounds[:, :2] + bounds[:, 2:]) / 2, np.linalg.norm(bounds[:, 2:] - bounds[:, :2], axis=1)
    rise = gradients(roofs)
    lacking = tops[level] - roofs[:, 0, 2] - (rise * (middle - roofs[:, 0, :2])).sum(axis=1)
    contour = middle + rise * (lacking / (rise**2).sum(axis=1))[:, None]
    uphill = rise * (2 * size / np.linalg.norm(rise, axis=1))[:, None]
    along = uphill[:, ::-1] * (1, -1)
    higher = np.stack([contour - along, contour + along, contour + along + uphill, contour - along + uphill], axis=1)
    parts = shapely.intersection(columns.shapes[column], shapely.polygons(higher))
    is_area = shapely.area(parts) > 0
    return np.concatenate([columns.shapes, parts[is_area]]), np.concatenate([whole - 1, level[is_area]])

"""Blocks: shells that touch, with the ground under them. A row without party walls is closed only as a whole."""

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry import PlanTree, components, hulls, rectangles
from ...geometry.arrays import (
    Bools,
    Floats,
    Ints,
    Shapes,
    batches_by_place,
    greatest_by,
    label_rows,
    least_by,
    ranges,
    runs_of,
)
from .clutter import replace_clutter
from .shells import Faces

_BATCH = 3000  # triangles of one thread's task
_SMALL = 2.0  # metres


@dataclass(frozen=True, eq=False)
class Blocks:
    """Some blocks, numbered from 0."""

    boxes: Floats
    """(blocks, 2, 3): the low and high corner of each block's buildings."""
    faces: Faces
    """In order of block. Each block has its own copy of the ground under it, and of the assumed plane."""
    block: Ints
    """Per face."""

    def __len__(self) -> int:
        return len(self.boxes)

    def without(self, is_left_out: Bools) -> "Blocks":
        """The same blocks, less some faces."""
        return Blocks(self.boxes, self.faces.rows(~is_left_out), self.block[~is_left_out])

    def plan_bounds(self, faces: Ints) -> tuple[Floats, Floats]:
        """The bounds of faces within their blocks' bounds, which the ground may far exceed."""
        corners, boxes = self.faces.corners[faces, :, :2], self.boxes[self.block[faces], :, :2]
        return np.maximum(corners.min(axis=1), boxes[:, 0]), np.minimum(corners.max(axis=1), boxes[:, 1])


@dataclass(frozen=True, eq=False)
class ShellOutlines:
    """The shells of all that is not ground."""

    faces: Ints
    starts: Ints
    """Where the faces of each shell begin."""
    hulls: Shapes
    lows: Floats
    highs: Floats


def outline_shells(faces: Faces) -> ShellOutlines:
    """There must be a face that is not ground."""
    built = np.flatnonzero(~faces.is_ground)
    built = built[np.argsort(faces.shells[built], kind="stable")]
    starts = np.flatnonzero(np.diff(faces.shells[built], prepend=-2, append=-2))
    corners, shell = faces.corners[built], np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    low, high = (extreme.reduceat(corners.reshape(-1, 3), 3 * starts[:-1]) for extreme in (np.minimum, np.maximum))
    return ShellOutlines(built, starts, hulls(corners, shell), low, high)


class Blocking:
    """Which faces make up each block, in batches that can be cut apart from each other."""

    def __init__(self, faces: Faces, shells: ShellOutlines, level: float, tolerance: float) -> None:
        """`level` is the assumed plane's."""
        self._faces, self._level = faces, level
        built, ground = shells.faces, np.flatnonzero(faces.is_ground)
        of_shell = _group(shells.hulls, tolerance)
        count, block = int(of_shell.max()) + 1, np.repeat(of_shell, np.diff(shells.starts))
        low, high = least_by(of_shell, shells.lows, count), greatest_by(of_shell, shells.highs, count)
        self._boxes = np.stack([low, high], axis=1)
        self._built, self._starts = built[np.lexsort([built, block])], runs_of(block, count)

        corners = faces.corners[ground]
        ground_tree = PlanTree(rectangles(corners.min(axis=1), corners.max(axis=1)))
        under, found = ground_tree.query(rectangles(low - tolerance, high + tolerance))
        self._ground, self._ground_starts = ground[found[np.lexsort([found, under])]], runs_of(under, count)
        self.batches = batches_by_place(low, np.diff(self._starts + self._ground_starts), _BATCH)

    def gather(self, batch: Ints) -> Blocks:
        """The blocks of a batch with their faces, as yet without the assumed plane or lids."""
        runs = [(starts[batch], starts[batch + 1]) for starts in (self._starts, self._ground_starts)]
        rows = np.concatenate([self._built[ranges(*runs[0])], self._ground[ranges(*runs[1])]])
        block = np.concatenate([np.repeat(np.arange(len(batch)), stops - starts) for starts, stops in runs])
        return Blocks(self._boxes[batch], self._faces.rows(rows), block)

    def complete(self, blocks: Blocks) -> Blocks:
        """Adds what `gather` leaves out, and puts the faces in order."""
        faces, is_ground = blocks.faces, blocks.faces.is_ground
        parts, labels = replace_clutter(faces.rows(~is_ground), blocks.block[~is_ground], self._level)
        parts = Faces.joined([parts, faces.rows(is_ground), _plane_under(blocks.boxes, self._level)])
        labels = np.concatenate([labels, blocks.block[is_ground], np.arange(len(blocks))])
        order = np.argsort(labels, kind="stable")
        return Blocks(blocks.boxes, parts.rows(order), labels[order])


def _group(outlines: Shapes, tolerance: float) -> Ints:
    """Joins outlines that touch, and small ones that merely share a square: pairing off foliage would take too long."""
    bounds = shapely.bounds(outlines)
    is_small = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) < _SMALL
    unit, _ = label_rows(np.where(is_small, -1, np.arange(len(outlines))), *np.floor(bounds[:, :2] / _SMALL).T)
    points, outline = shapely.get_coordinates(outlines, return_index=True)
    units = hulls(np.repeat(points[:, None], 2, axis=1), unit[outline])
    return components(len(units), *PlanTree(units).query(units, distance=tolerance))[unit]


def _plane_under(boxes: Floats, level: float) -> Faces:
    """One level triangle for each box, which reaches well past it."""
    corners = np.full((len(boxes), 3, 3), level)
    size = boxes[:, 1, :2] - boxes[:, 0, :2] + 4
    corners[:, :, :2] = boxes[:, :1, :2] - 2 + size[:, None] * np.array([[0, 0], [2, 0], [0, 2]])
    return Faces.virtual(corners, np.zeros((len(boxes), 3), bool), is_lid=False)

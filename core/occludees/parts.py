"""The grids of boxes in which wide objects are culled. A triangle is drawn if it comes near a box that is seen."""

import functools
from dataclasses import dataclass

import numpy as np

from ..geometry import normals
from ..geometry.arrays import Bools, Floats, Ints, Records, label_rows, starts_of
from ..input.city import City
from ..native.library import library
from ..native.structs import PART_GRID
from ..settings import Settings
from ..tolerances import PART_MARGIN
from ..visibility.cell_sets import Sets

MAX_PARTS = 1 << 22
_MAX_OWN_PARTS = 1 << 19
_MIN_TRIANGLES = 256
_MIN_SIDE = 0.6  # of a cell's
_GROWTH = 1.25  # from one side that is tried to the next
_OFF_GRID = 0.137  # of a side, which keeps borders off the walls of a scene that is built on a grid
_OUTLYING = 0.02  # of the triangles, at each end of each axis
_SAMPLE = 200_000  # triangles


@dataclass(frozen=True, eq=False)
class Parts:
    """Parts are numbered grid after grid, and within one in order of z, y and x."""

    objects: Ints
    """Ascending."""
    grids: Records
    """A PvsPartGrid for each."""

    @classmethod
    def of(cls, objects: Ints, lows: Floats, sides: Floats, counts: Ints) -> "Parts":
        grids = np.zeros(len(objects), PART_GRID)
        grids["low"], grids["side"], grids["counts"] = lows, sides, counts
        grids["first"] = starts_of(counts.prod(axis=1))[:-1]
        return cls(objects.astype(np.int32), grids)

    @classmethod
    def none(cls) -> "Parts":
        return cls(np.zeros(0, np.int32), np.zeros(0, PART_GRID))

    @functools.cached_property
    def starts(self) -> Ints:
        """The first part of each grid, and then the number of all."""
        return starts_of(np.asarray(self.grids["counts"], np.int64).prod(axis=1))

    @property
    def count(self) -> int:
        return int(self.starts[-1])

    def grid_of(self, index: int) -> int | None:
        """The number of an object's grid, if it has one."""
        number = int(self.objects.searchsorted(index))
        return number if number < len(self.objects) and self.objects[number] == index else None

    def owners_in(self, sets: Sets, first: int) -> Sets:
        """The objects of which each cell lists a part. The entries of parts are numbered from `first`."""
        own = sets.only(sets.objects >= first)
        grids = self.starts.searchsorted(own.objects - first, "right") - 1
        return Sets.whole(sets.cell_count, own.cells, self.objects[grids])

    def boxes(self, number: int, parts: Ints) -> Floats:
        """The (n, 2, 3) boxes of some parts of one grid. Those on its sides also stand for all that lies beyond."""
        grid = self.grids[number]
        places = np.stack(np.unravel_index(parts - self.starts[number], grid["counts"][::-1])[::-1], axis=1)
        boxes: Floats = grid["low"] + (places[:, None] + np.array([[0], [1]])) * grid["side"]
        return boxes

    def are_near(self, number: int, parts: Ints, boxes: Floats, settings: Settings) -> Bools:
        """Whether each of (n, 2, 3) boxes, such as those round triangles, comes near one of some parts of a grid."""
        counts = np.asarray(self.grids[number]["counts"], np.int64)
        is_seen = np.zeros(counts.prod(), np.int32)
        is_seen[parts - self.starts[number]] = 1
        sums = np.pad(is_seen.reshape(counts[::-1]).cumsum(0).cumsum(1).cumsum(2), (1, 0))
        ends = self._ends(number, boxes, settings)
        found = sum(
            (-1) ** (x + y + z + 1) * sums[ends[:, z, 2], ends[:, y, 1], ends[:, x, 0]]
            for x, y, z in np.ndindex(2, 2, 2)
        )
        return np.asarray(found > 0)

    def near(self, index: int, boxes: Floats, settings: Settings) -> list[Ints]:
        """For each of (n, 2, 3) boxes, the parts of an object that it comes near."""
        number = int(self.objects.searchsorted(index))
        numbers = np.arange(*self.starts[number:][:2]).reshape(self.grids[number]["counts"][::-1])
        return [numbers[tuple(map(slice, *ends[:, ::-1]))].ravel() for ends in self._ends(number, boxes, settings)]

    def _ends(self, number: int, boxes: Floats, settings: Settings) -> Ints:
        """On each axis, the first box of a grid that each comes near, and the one after the last."""
        grid, margin = self.grids[number], settings.vertex_margin + PART_MARGIN
        places = np.floor((boxes + margin * np.array([[-1], [1]]) - grid["low"]) / grid["side"])
        ends: Ints = np.nan_to_num(places).clip(0, grid["counts"] - 1).astype(np.int64) + np.array([[0], [1]])
        return ends

    def contents(self, city: City) -> tuple[Ints, Floats]:
        """The parts that hold some face, and the (n, 2, 3) boxes round what they hold."""
        found, bounds = [np.zeros(0, np.int64)], [np.zeros((0, 2, 3))]
        for number, index in enumerate(self.objects.tolist()):
            corners = _drawn_corners(city, index)
            boxes = np.tile([[np.inf], [-np.inf]], (self.starts[number + 1] - self.starts[number], 1, 3))
            library().pvs_bound_parts(self.grids[number : number + 1], corners, len(corners), boxes)
            own = np.flatnonzero(np.isfinite(boxes[:, 0, 0]))
            found.append(own + self.starts[number])
            bounds.append(boxes[own])
        return np.concatenate(found), np.concatenate(bounds)


def choose_parts(city: City, settings: Settings, width: float, triangles_a_part: float) -> Parts:
    """Grids for the objects that are `width` cells wide or more. Levels of detail are swapped whole, and get none."""
    bounds, sizes = city.placements.bounds, np.diff(city.first_triangle)
    is_wide = (np.ptp(bounds, axis=1).max(axis=1) >= width * settings.cell_size) & (sizes >= _MIN_TRIANGLES)
    objects = np.flatnonzero(is_wide & ~city.placements.always_visible & (city.lod_groups < 0) & settings.parts)
    most = min(_MAX_OWN_PARTS, MAX_PARTS // max(len(objects), 1))
    least = _MIN_SIDE * settings.cell_size
    fitted = [_fit_grid(_drawn_corners(city, index), least, most, triangles_a_part) for index in objects.tolist()]
    cores, sides = np.array([core for core, _ in fitted]).reshape(-1, 2, 3), np.array([side for _, side in fitted])
    counts = _counts(cores, sides[:, None])
    is_cut = counts.prod(axis=1) > 1
    return Parts.of(objects[is_cut], (cores[:, 0] - _OFF_GRID * sides[:, None])[is_cut], sides[is_cut], counts[is_cut])


def _fit_grid(corners: Floats, side: float, most: int, triangles_a_part: float) -> tuple[Floats, float]:
    """The box round most of the triangles, and the side of its parts. The outer parts take in a backdrop."""
    step = len(corners) // _SAMPLE + 1
    middles, areas = corners[::step].mean(axis=1), np.linalg.norm(normals(corners[::step]), axis=1) / 2
    ranks = int(_OUTLYING * len(middles))
    core = np.sort(middles, axis=0)[[ranks, -1 - ranks]]
    areas = areas[((middles >= core[0]) & (middles <= core[1])).all(axis=1)]
    while True:
        if _counts(core, side).prod(dtype=float) <= most:
            filled = len(label_rows(*np.floor(middles.clip(*core) / side).astype(np.int64).T)[1])
            if filled + step * np.floor(areas / side**2).sum() <= max(len(corners) / triangles_a_part, 8):
                return core, side
        side *= _GROWTH


def _counts(bounds: Floats, sides: Floats | float) -> Ints:
    counts: Ints = np.floor(np.ptp(bounds, axis=-2) / sides + _OFF_GRID).astype(np.int64) + 1
    return counts


def _drawn_corners(city: City, index: int) -> Floats:
    triangles = city.triangles_of(np.array([index]))
    return city.corners(triangles[city.is_drawn[triangles]])

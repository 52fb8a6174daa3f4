"""The methods `line_space` and `exact`, which follow all the lines from a cell's border at once, and sample nothing."""

import dataclasses
import weakref

import numpy as np

from ...cells.outlines import UNIT_SQUARE
from ...cells.view_cells import Cells
from ...geometry.arrays import Bools, Floats, Ints, Records, label_rows
from ...native.constants import FALLING, RISING
from ...native.library import allocated, library
from ...native.structs import CONVEX_CELL, SOURCE_EDGE, STATISTICS
from ...occluders.occluders import Occluders, crests
from ...occluders.roof_edges import find_roof_edges
from ...pipeline.prism_scene import PrismScene
from ...settings import thread_count
from ..cell_sets import Sets
from ..native_scene import NativeScene
from ..prism_filter import PrismFilter

_NEIGHBOURS = [2, 1, 3, 0]  # past the side that begins at each corner, as Cells.neighbour_tops has them


class Trapezoids:
    """A PvsTrapezoids, and what it reads. Its occluders shrink only by the margins and their rounding."""

    def __init__(self, scene: PrismScene) -> None:
        self.native, ridges = NativeScene(scene), scene.silhouettes(0)
        roof_edges, self._slope_starts = find_roof_edges(scene.slopes, scene.erosion(0), scene.settings.vertex_margin)
        self.edges = crests(np.concatenate([ridges, roof_edges]))
        arguments = ridges, len(ridges), roof_edges, self._slope_starts, len(self._slope_starts) - 1
        self.handle = allocated(library().pvs_trapezoids_new(self.native.handle, *arguments))
        weakref.finalize(self, library().pvs_trapezoids_free, self.handle)


class LineSpace(PrismFilter):
    """It takes squares, and cells with outlines of their own."""

    def __init__(self, scene: PrismScene, *, is_exact: bool = False) -> None:
        """With `is_exact`, a stabbing line decides what the funnel test leaves open."""
        self._trapezoids = Trapezoids(scene)
        super().__init__(scene, self._trapezoids.native)
        self._settings, self._is_exact = scene.settings, is_exact
        self.statistics = np.zeros(1, STATISTICS)
        """The PvsStatistics of all cells so far."""

    def occluders(self) -> Occluders:
        return dataclasses.replace(self.native.occluders, edges=self._trapezoids.edges)

    def run_kernel(self, cells: Cells, counts: Ints) -> Sets:
        outlines, is_shared = _outlines_of(cells, self._settings.cell_size)
        tops = cells.heights[:, 1].astype(np.float64) + self._settings.camera_margin
        source_edges, numbers = _source_edges_round(outlines, tops, is_shared)
        convex = convex_cells(outlines, tops)
        convex["source_edges"] = _row_addresses(numbers)
        arguments = convex, len(convex), source_edges, len(source_edges), self._is_exact, thread_count(self._settings)
        return Sets.taken(library().pvs_line_sets(self._trapezoids.handle, *arguments, counts, self.statistics), counts)


def convex_cells(outlines: Floats, tops: Floats) -> Records:
    """PvsConvexCell records without source edges. They point into the (n, k, 2) outlines, contiguous and of float64."""
    cells = np.zeros(len(outlines), CONVEX_CELL)
    cells["outline"], cells["top"], cells["corner_count"] = _row_addresses(outlines), tops, outlines.shape[1]
    return cells


def _row_addresses(array: Floats | Ints) -> Ints:
    return array.ctypes.data + array[:1].nbytes * np.arange(len(array), dtype=np.uintp)


def _outlines_of(cells: Cells, size: float) -> tuple[Floats, Bools]:
    """The cells' (n, k, 2) corners, and which of their sides are a neighbour's too."""
    corners = (cells.squares[:, None] + UNIT_SQUARE) * size if cells.outlines is None else cells.outlines
    is_shared = np.zeros(corners.shape[:2], bool)
    if corners.shape[1] == len(_NEIGHBOURS):
        is_shared[:] = cells.neighbour_tops[:, _NEIGHBOURS] == cells.heights[:, 1:]
    return np.ascontiguousarray(corners, np.float64), is_shared


def _source_edges_round(outlines: Floats, tops: Floats, is_shared: Bools) -> tuple[Records, Ints]:
    """Distinct PvsSourceEdge records, and for each side the one that looks in and the one that looks out.

    Only rising lines need be followed in. But one cell's way in is its neighbour's way out, which follows all lines:
    a wall that falling lines reach may be tested by the rising ones to its roof.
    """
    ends = np.stack([outlines, np.roll(outlines, -1, axis=1)], axis=2)
    source_edges = np.zeros(ends.shape[:3], SOURCE_EDGE)
    source_edges["start"], source_edges["end"], source_edges["height"] = ends, ends[:, :, ::-1], tops[:, None, None]
    source_edges["lines"] = np.where(is_shared[:, :, None], RISING + FALLING, [RISING, RISING + FALLING])
    every = source_edges.ravel()
    numbers, first = label_rows(*every["start"].T, *every["end"].T, every["height"], every["lines"])
    return every[first], numbers.astype(np.int32).reshape(len(outlines), -1)

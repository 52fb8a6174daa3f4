"""The `shrink` method: what shrunk occluders hide from samples on a cell's border is hidden from the whole cell."""

import dataclasses
import math

import numpy as np

from ...cells.view_cells import Cells
from ...geometry.arrays import Bools, Floats, Ints, Records, label_rows
from ...horizons import as_records, blank_horizons
from ...native.constants import AVX512, PACKET_SAMPLES
from ...native.library import checked, library
from ...native.structs import CELL, SIDE
from ...occludees.volumes import FurtherOccludees
from ...pipeline.incremental.change_hashes import Digests
from ...pipeline.memo import digest_of
from ...pipeline.prism_scene import PrismScene
from ...settings import thread_count
from ..cell_sets import Sets
from ..native_scene import NativeScene
from ..prism_filter import PrismFilter

_MIN_SPACING, _MAX_SPACING = 0.25, 1.25  # metres between samples
# Where each side begins and ends, by the box's low and high corner: toward -x, +x, -y and +y.
_SIDE_ENDS = np.array([[[0, 0], [0, 1]], [[1, 0], [1, 1]], [[0, 0], [1, 0]], [[0, 1], [1, 1]]])


class Shrink(PrismFilter):
    """It takes the box round each cell, and is its own Incremental."""

    reads_all_faces = False
    instruction_set = AVX512
    """The widest that it may use. All give the same bytes, which tests check by lowering this."""

    def __init__(self, scene: PrismScene, further: FurtherOccludees | None = None, sparseness: int = 1) -> None:
        """Samples lie `sparseness` times as far apart as usual, and the occluders shrink by as much more."""
        reach = sparseness * sample_spacing(scene.settings.cell_size) / 2
        super().__init__(scene, NativeScene(scene, reach, scene.silhouettes(reach), further))
        self.walls, self.always = scene.prisms, scene.leaks.always
        self._size = scene.settings.cell_size
        self._lift = scene.settings.camera_margin
        self._threads = thread_count(scene.settings)

    def run_kernel(self, cells: Cells, counts: Ints) -> Sets:
        (boxes, sides), horizons = self._records(cells), blank_horizons(len(cells))
        arguments = boxes, len(boxes), sides, len(sides), self._threads, self.instruction_set, as_records(horizons)
        sets = Sets.taken(library().pvs_shrink_sets(self.native.handle, *arguments, counts), counts)
        return dataclasses.replace(sets, horizons=horizons)

    def incremental(self) -> "Shrink":
        return self

    def digest(self) -> tuple[bytes, Digests]:
        (whole, objects), leaks = self.native.digest(), self.scene.leaks
        ground = leaks.ground.level, leaks.ground.sheet.corners, *vars(leaks.underground).values()
        return digest_of(whole, *ground), objects

    def occluder_edges(self) -> Floats:
        return self.native.occluder_edges()

    def may_see(self, cells: Cells, changes: Floats) -> Bools:
        boxes, sides = self._records(cells)
        sees, dirty_regions = np.empty(len(boxes), np.uint8), np.ascontiguousarray(changes)
        arguments = boxes, len(boxes), sides, len(sides), dirty_regions, len(dirty_regions), self._threads, sees
        checked(library().pvs_shrink_sees_dirty(self.native.handle, *arguments))
        sees[self.scene.leaks.shown_by_holes(cells, changes)] = 1
        return sees.view(bool)

    def _records(self, cells: Cells) -> tuple[Records, Records]:
        corners = cells.boxes(self._size)
        ends, tops = corners[:, _SIDE_ENDS, [0, 1]].reshape(-1, 2, 2), corners[:, 1, 2]
        heights = np.maximum(tops[:, None], cells.neighbour_tops).ravel() + self._lift
        numbers, first = label_rows(*ends.reshape(-1, 4).T, heights)
        sides = np.zeros(len(first), SIDE)
        sides["start"], sides["end"], sides["height"] = ends[first, 0], ends[first, 1], heights[first]
        boxes = np.zeros(len(cells), CELL)
        boxes["low"], boxes["high"] = corners[:, 0, :2], corners[:, 1, :2]
        boxes["top"], boxes["sides"] = tops + self._lift, numbers.reshape(-1, 4)
        return boxes, sides


def sample_spacing(cell_size: float) -> float:
    """Fills the fewest packets that will do on a side."""
    packets = math.ceil(cell_size / (PACKET_SAMPLES * _MAX_SPACING))
    return max(cell_size / (PACKET_SAMPLES * packets), _MIN_SPACING)

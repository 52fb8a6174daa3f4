"""The `dual_ray` method: a box is hidden from a cell if the occluders cover the space of rays between the two."""

import numpy as np

from ...cells.view_cells import Cells
from ...geometry.arrays import Ints, Records
from ...native.library import library
from ...native.structs import CELL
from ...pipeline.prism_scene import PrismScene
from ...settings import Settings, thread_count
from ..cell_sets import Sets
from ..native_scene import NativeScene
from ..prism_filter import PrismFilter


class DualRay(PrismFilter):
    """It takes the box round each cell. Cells share no work, so one alone costs no more than its part of a tile."""

    def __init__(self, scene: PrismScene) -> None:
        super().__init__(scene, NativeScene(scene))

    def run_kernel(self, cells: Cells, counts: Ints) -> Sets:
        settings = self.scene.settings
        boxes, resolution = _cell_records(cells, settings), 0 if settings.exact_test else settings.resolution
        arguments = boxes, len(boxes), resolution, thread_count(settings), counts
        return Sets.taken(library().pvs_dual_ray_sets(self.native.handle, *arguments), counts)


def _cell_records(cells: Cells, settings: Settings) -> Records:
    """PvsCell records without sides."""
    boxes = cells.boxes(settings.cell_size)
    records = np.zeros(len(boxes), CELL)
    records["low"], records["high"] = boxes[:, 0, :2], boxes[:, 1, :2]
    records["top"] = boxes[:, 1, 2] + settings.camera_margin
    return records

"""The `dual_ray` method: a box is hidden from a cell if the occluders cover the space of rays between the two."""

import numpy as np

from ..arrays import Ints, Records
from ..cells.view_cells import Cells
from ..native.library import library
from ..native.scene import NativeScene
from ..native.structs import CELL, RIDGE
from ..pipeline.prism_scene import PrismScene
from ..settings import Settings, thread_count
from ..steps import Steps, part
from .prism_filter import PrismFilter


class DualRay(PrismFilter):
    """It takes the box round each cell. Cells share no work, so one alone costs no more than its part of a tile."""

    def __init__(self, scene: PrismScene, native: NativeScene) -> None:
        super().__init__(scene)
        self.native = native

    def run_kernel(self, cells: Cells, counts: Ints) -> int | None:
        settings = self.scene.settings
        boxes, resolution = _cell_records(cells, settings), 0 if settings.exact_test else settings.resolution
        arguments = boxes, len(boxes), resolution, thread_count(settings), counts
        sets: int | None = library().pvs_dual_ray_sets(self.native.handle, *arguments)
        return sets


def _cell_records(cells: Cells, settings: Settings) -> Records:
    """PvsCell records without sides."""
    boxes = cells.boxes(settings.cell_size)
    records = np.zeros(len(boxes), CELL)
    records["low"], records["high"] = boxes[:, 0, :2], boxes[:, 1, :2]
    records["top"] = boxes[:, 1, 2] + settings.camera_margin
    return records


def build_scene(scene: PrismScene) -> Steps[NativeScene]:
    """A scene whose prisms are shrunk only by the margins, since no samples stand for the eyes."""
    shrunk = yield from scene.shrunk(0)
    return NativeScene(scene.walls, shrunk, np.zeros(0, RIDGE), scene.bounds, 0.0)


def prepare(scene: PrismScene) -> Steps[DualRay]:
    """Builds the hierarchies."""
    native = yield from part(build_scene(scene), 0, 0.8)
    yield from part(native.find_cores(thread_count(scene.settings)), 0.8, 1)
    return DualRay(scene, native)

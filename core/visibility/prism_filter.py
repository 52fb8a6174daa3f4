"""What the filters that hide things by footprints share."""

import abc

import numpy as np

from ..cells.view_cells import Cells
from ..geometry.arrays import Ints
from ..occluders.occluders import Occluders
from ..pipeline.prism_scene import PrismScene
from .cell_sets import Sets
from .method import Filter
from .native_scene import NativeScene


class PrismFilter(Filter):
    """Computes sets afresh in the C core, for the eyes that are outdoors. It is conservative only within OnGround."""

    def __init__(self, scene: PrismScene, native: NativeScene) -> None:
        self.scene, self.native, self.bounds, self.notes = scene, native, scene.bounds, scene.notes

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        counts = np.empty(len(cells), np.int32)
        found = self.run_kernel(cells, counts)
        if (is_declined := counts < 0).any():
            everything = Sets.alike(int(is_declined.sum()), np.arange(len(self.scene.bounds.frames)))
            found = found.adding(everything.spread(is_declined))
        return found if sets is None else sets.intersection(found)

    def occluders(self) -> Occluders:
        return self.native.occluders

    @abc.abstractmethod
    def run_kernel(self, cells: Cells, counts: Ints) -> Sets:
        """`counts` takes the size of each set, or -1 where the kernel finds no eye outdoors."""

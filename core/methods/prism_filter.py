"""What the filters that hide things by footprints share."""

import abc
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..cells.view_cells import Cells
from ..occluders.occluders import Occluders
from ..pipeline.prepared_scene import PreparedScene
from ..pipeline.prism_scene import PrismScene, prism_scene
from ..steps import Steps, part
from ..visibility.cell_sets import Sets
from ..visibility.ground_leaks import GroundLeaks
from ..visibility.method import Filter, Incremental


class PrismFilter(Filter):
    """Computes sets afresh in the C core, for the eyes that are outdoors. It is conservative only within OnGround."""

    def __init__(self, scene: PrismScene, reach: float = 0.0) -> None:
        """`reach` is how far an eye may be from the sample that stands for it."""
        self.scene, self.notes, self._reach = scene, scene.notes, reach

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        counts = np.empty(len(cells), np.int32)
        found = Sets.taken(self.run_kernel(cells, counts), counts)
        if (is_declined := counts < 0).any():
            everything = Sets.alike(int(is_declined.sum()), np.arange(len(self.scene.bounds.frames)))
            found = found.adding(everything.spread(is_declined))
        return found if sets is None else sets.intersection(found)

    def occluders(self) -> Steps[Occluders]:
        # Shrunk again, since keeping the shapes would cost every bake their memory.
        return Occluders(self.scene.prisms, (yield from self.scene.shrunk(self._reach)))

    @abc.abstractmethod
    def run_kernel(self, cells: Cells, counts: Ints) -> int | None:
        """A PvsSets. `counts` takes the size of each set, or -1 where the kernel finds no eye outdoors."""


@dataclass(frozen=True)
class OnGround:
    """Prepares a filter by footprints for any scene, with all that the ground lets through added to its sets."""

    prepare: Callable[[PrismScene], Steps[Filter]]

    def __call__(self, scene: PreparedScene) -> Steps[Filter]:
        prisms = yield from part(prism_scene(scene), 0, 0.88)
        return _WithLeaks((yield from part(self.prepare(prisms), 0.88, 1)), prisms.leaks)


class _WithLeaks(Filter):
    def __init__(self, inner: Filter, leaks: GroundLeaks) -> None:
        self._inner, self._leaks, self.notes = inner, leaks, (*inner.notes, *leaks.notes)

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        found = self._inner.apply(cells, sets).with_whole(self._leaks.sets_of(cells))
        return found if sets is None else sets.intersection(found)

    def occluders(self) -> Steps[Occluders]:
        return self._inner.occluders()

    def incremental(self) -> Incremental | None:
        return self._inner.incremental()

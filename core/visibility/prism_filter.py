"""What the filters that hide things by footprints share."""

import abc
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..cells.view_cells import Cells
from ..geometry.arrays import Bools, Floats, Ints
from ..occluders.footprints.prisms import Prisms
from ..occluders.occluders import Occluders
from ..pipeline.incremental.change_hashes import Digests
from ..pipeline.prepared_scene import PreparedScene
from ..pipeline.prism_scene import PrismScene, prism_scene
from .cell_sets import Sets
from .method import Filter, Incremental
from .native_scene import NativeScene


class PrismFilter(Filter):
    """Computes sets afresh in the C core, for the eyes that are outdoors. It is conservative only within OnGround."""

    def __init__(self, scene: PrismScene, native: NativeScene) -> None:
        self.scene, self.native, self.bounds, self.notes = scene, native, scene.bounds, scene.notes

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        counts = np.empty(len(cells), np.int32)
        found = Sets.taken(self.run_kernel(cells, counts), counts)
        if (is_declined := counts < 0).any():
            everything = Sets.alike(int(is_declined.sum()), np.arange(len(self.scene.bounds.frames)))
            found = found.adding(everything.spread(is_declined))
        return found if sets is None else sets.intersection(found)

    def occluders(self) -> Occluders:
        return self.native.occluders

    @abc.abstractmethod
    def run_kernel(self, cells: Cells, counts: Ints) -> int | None:
        """A PvsSets. `counts` takes the size of each set, or -1 where the kernel finds no eye outdoors."""


@dataclass(frozen=True)
class OnGround:
    """Prepares a filter by footprints for any scene: it adds what the ground lets through, and what is seen indoors."""

    prepare: Callable[[PrismScene], Filter]

    def __call__(self, scene: PreparedScene) -> Filter:
        prisms = prism_scene(scene)
        outdoors = opened = self.prepare(prisms)
        if len(prisms.interiors.open):
            opened = self.prepare(prisms.opened())
        return _ForAnyEye(prisms, outdoors, opened)


class _ForAnyEye(Filter):
    def __init__(self, scene: PrismScene, outdoors: Filter, opened: Filter) -> None:
        self._scene, self._outdoors, self._opened = scene, outdoors, opened
        self.bounds, self.notes = scene.bounds, (*outdoors.notes, *scene.leaks.notes)

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        interiors, boxes = self._scene.interiors, cells.boxes(self._scene.settings.cell_size)
        is_open = interiors.open.meet(boxes)
        found = _apply_to(self._outdoors, ~is_open, cells, sets)
        if is_open.any():
            found = found.adding(_apply_to(self._opened, is_open, cells, sets))
        found = found.with_whole(self._scene.leaks.sets_of(cells))
        found = found.with_whole(interiors.seen_within(boxes, len(self._scene.city.placements)))
        return found if sets is None else sets.intersection(found)

    def occluders(self) -> Occluders:
        return self._outdoors.occluders()

    def incremental(self) -> Incremental | None:
        outdoors = self._outdoors.incremental()
        return outdoors and _WithInteriors(outdoors, self._scene)


def _apply_to(sets_filter: Filter, is_chosen: Bools, cells: Cells, sets: Sets | None) -> Sets:
    """The other cells get empty sets."""
    if not is_chosen.any():
        return Sets.empty(len(cells))
    rows = np.flatnonzero(is_chosen)
    return sets_filter.apply(cells.rows(rows), sets and sets.rows(rows)).spread(is_chosen)


class _WithInteriors:
    """An Incremental by which any change may be seen from a cell that reaches into an interior."""

    def __init__(self, outdoors: Incremental, scene: PrismScene) -> None:
        self._outdoors, self._scene, self.always = outdoors, scene, outdoors.always
        self.walls = Prisms.joined([outdoors.walls, scene.interiors.as_prisms()])

    def digest(self) -> tuple[bytes, Digests]:
        return self._outdoors.digest()

    def occluder_edges(self) -> Floats:
        return self._outdoors.occluder_edges()

    def may_see(self, cells: Cells, changes: Floats) -> Bools:
        is_indoors = self._scene.interiors.meet(cells.boxes(self._scene.settings.cell_size))
        return is_indoors | self._outdoors.may_see(cells, changes) if len(changes) else is_indoors

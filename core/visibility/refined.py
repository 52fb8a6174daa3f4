"""`general` as a second filter, for those cells of map data in which footprints cull little."""

import dataclasses
from collections.abc import Callable

import numpy as np

from ..cells.view_cells import Cells
from ..geometry.arrays import Bools, Floats
from ..occluders.occluders import Occluders
from ..occluders.portal_graph import portal_graph
from ..pipeline.incremental.change_hashes import Digests
from ..pipeline.prepared_scene import PreparedScene
from ..pipeline.prism_scene import ground_model
from .cell_sets import Sets
from .general import General
from .method import Chain, Filter, Incremental


class Refined(Filter):
    """It refines the cells that reach into an open room or a cellar, and with `everywhere` all other squares too.

    The horizons, the parts and the casters stay those of the first filter.
    """

    def __init__(self, first: Callable[[PreparedScene], Filter], scene: PreparedScene, *, everywhere: bool) -> None:
        self._first, self._second, self._everywhere = first(scene), General(scene), everywhere
        portal_graph(scene)  # before threads ask for it
        model, self._cell_size = ground_model(scene), scene.settings.cell_size
        self._interiors = model.interiors
        self.bounds = self._first.bounds
        self.notes = (Chain(self._first, self._second) if everywhere else self._first).notes
        self.further, self.horizon_floor = self._first.further, self._first.horizon_floor
        # These have no slices in the first filter, or are culled in its own parts.
        is_left = model.leaks.always.copy()
        is_left[self.further.parts.objects if self.further else []] = True
        self._is_left = np.append(is_left, True)

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        sets, is_chosen = self._first.apply(cells, sets), self._chooses(cells)
        if not is_chosen.any():
            return sets
        own, seen = sets.rows(np.flatnonzero(is_chosen)), self._second.find_objects(cells.rows(is_chosen))
        is_left = self._is_left[np.minimum(own.objects, len(self._is_left) - 1)]
        own = own.only(~is_left).intersection(dataclasses.replace(seen, horizons=None)).adding(own.only(is_left))
        return Sets.interleaved(is_chosen, own, sets.rows(np.flatnonzero(~is_chosen)))

    def occluders(self) -> Occluders:
        return Occluders.joined([self._first.occluders(), self._second.occluders()])

    def incremental(self) -> Incremental | None:
        first = None if self._everywhere else self._first.incremental()
        return first and _AlwaysStale(first, self._chooses)

    def _chooses(self, cells: Cells) -> Bools:
        boxes = cells.boxes(self._cell_size)
        is_square = self._everywhere and cells.efforts is None
        return self._interiors.open.meet(boxes) | self._interiors.cellars.meet(boxes) | is_square


class _AlwaysStale:
    """An Incremental that computes the refined cells again, since the portal graph may change with any face."""

    reads_all_faces = True

    def __init__(self, first: Incremental, chooses: Callable[[Cells], Bools]) -> None:
        self._first, self._chooses, self.walls, self.always = first, chooses, first.walls, first.always

    def digest(self) -> tuple[bytes, Digests]:
        whole, objects = self._first.digest()
        return whole + b"refined", objects

    def occluder_edges(self) -> Floats:
        return self._first.occluder_edges()

    def may_see(self, cells: Cells, changes: Floats) -> Bools:
        return self._chooses(cells) | self._first.may_see(cells, changes)

"""The method `general`: floods the portal graph with beams from each cell. docs/methods/general.md says why."""

import dataclasses
import functools

import numpy as np

from ...cells.view_cells import Cells
from ...cells.view_records import view_records
from ...horizons import as_records, blank_horizons
from ...input.city import City
from ...input.oddities import find_merged
from ...input.placements import Note
from ...native.constants import AVX512
from ...native.library import library
from ...occludees.bounds import OuterBounds
from ...occludees.volumes import FurtherOccludees
from ...occluders.occluders import Occluders
from ...occluders.portal_graph import PortalGraph, portal_graph
from ...pipeline.prepared_scene import PreparedScene
from ...settings import thread_count
from ..cell_sets import Sets
from ..method import Filter

_UNDER_ALL = 25.0  # metres under the scene down to which horizons hold, so that they can hide the range of a lamp


class General(Filter):
    """It takes any convex cell, indoors or out."""

    instruction_set = AVX512
    """The widest that it may use. All give the same bytes, which tests check by lowering this."""

    def __init__(self, scene: PreparedScene) -> None:
        self._scene, self._city, self._settings = scene, scene.city, scene.settings
        self.notes = (*_see_through(scene.city), *find_merged(scene.city, np.flatnonzero(scene.city.is_building)))
        self.horizon_floor = float(scene.city.placements.bounds[:, 0, 2].min()) - _UNDER_ALL

    # The graph is built when first needed, so that the occluders can be shown without it.
    @property
    def _graph(self) -> PortalGraph:
        return portal_graph(self._scene)

    @functools.cached_property
    def bounds(self) -> OuterBounds:  # type: ignore[override]
        return self._graph.bounds

    @functools.cached_property
    def further(self) -> FurtherOccludees:  # type: ignore[override]
        return FurtherOccludees.of(self._scene, self._graph.parts, self.horizon_floor, with_part_boxes=False)

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        found = self.find_objects(cells)
        assert found.horizons is not None
        found = found.adding(self.further.seen_over(found.horizons, cells, self._settings))
        return found if sets is None else sets.intersection(found)

    def find_objects(self, cells: Cells) -> Sets:
        """With their parts and the horizons, but without the casters."""
        counts, records = np.empty(len(cells), np.int32), view_records(cells, self._settings.cell_size)
        horizons = blank_horizons(len(cells))
        arguments = records, len(records), thread_count(self._settings), self.instruction_set, self.horizon_floor
        found = Sets.taken(
            library().pvs_general_sets(self._graph.handle, *arguments, as_records(horizons), counts), counts
        )
        owners = self._graph.parts.owners_in(found, len(self.bounds.frames))
        return dataclasses.replace(found, horizons=horizons).adding(owners)

    def occluders(self) -> Occluders:
        every = np.arange(self._city.first_triangle[-1])
        return Occluders(polygons=self._city.corners(every[self._city.may_hide[every]])[:, [0, 1, 2, 0]])


def _see_through(city: City) -> list[Note]:
    every = np.arange(city.first_triangle[-1])
    is_idle = np.diff(city.first_triangle) > 0
    is_idle[city.owners_of(every[city.may_hide[every]])] = False
    is_idle[[note.index for note in city.notes]] = False
    return [Note(int(index), "hides_nothing", "has no opaque faces") for index in np.flatnonzero(is_idle)]

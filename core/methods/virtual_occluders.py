"""The `virtual_occluders` method, and the search for the occluders that any method's bake can carry."""

import dataclasses

import numpy as np

from ..arrays import Floats, Records
from ..cells.view_cells import Cells
from ..city import City
from ..native.library import checked, library
from ..native.scene import NativeScene
from ..native.structs import OCCLUDER, OCCLUDER_DEF, OCCLUDER_TARGETS
from ..occluders.occluders import Occluders
from ..outer_bounds import OuterBounds
from ..pipeline.prism_scene import PrismScene
from ..settings import Settings, thread_count
from ..steps import Steps
from ..visibility.cell_sets import Sets
from ..visibility.method import Filter
from .dual_ray import build_scene

# The share of the targets that are buildings. The others are near the ground, and stand for things that move.
_BUILDINGS_FOR_SETS, _BUILDINGS_BESIDE_SETS = 15 / 16, 1 / 8


class VirtualOccluders:
    """Finds the occluders of any box of eyes, one as quickly as many."""

    def __init__(self, scene: NativeScene, city: City, settings: Settings) -> None:
        self._scene, self._settings = scene, settings
        share = _BUILDINGS_FOR_SETS if settings.rebuilds_sets else _BUILDINGS_BESIDE_SETS
        self._targets = _spread_over_buildings(city, int(share * OCCLUDER_TARGETS))

    @classmethod
    def prepare(cls, scene: PrismScene) -> Steps["VirtualOccluders"]:
        """Builds the hierarchies of the occluders. The objects need none."""
        nothing = OuterBounds(scene.bounds.pieces[:0], scene.bounds.frames[:0], scene.bounds.margin)
        native = yield from build_scene(dataclasses.replace(scene, bounds=nothing))
        return cls(native, scene.city, scene.settings)

    def find(self, boxes: Floats) -> list[Records]:
        """PvsOccluder records, the best first, for each cell's (2, 3) box."""
        settings, targets, most = self._settings, self._targets, self._settings.occluder_count
        fields = targets.ctypes.data, len(targets), most, settings.occluder_heights, settings.camera_margin
        occluders, counts = np.zeros((len(boxes), most), OCCLUDER), np.empty(len(boxes), np.int32)
        arguments = np.ascontiguousarray(boxes, np.float64), len(boxes), thread_count(settings), occluders, counts
        checked(library().pvs_find_occluders(self._scene.handle, np.array([fields], OCCLUDER_DEF), *arguments))
        return [own[: max(count, 0)] for own, count in zip(occluders, counts, strict=True)]


class StoresNothing(Filter):
    """Empties every set. That is right only in a bake whose readers rebuild the sets from its virtual occluders."""

    def __init__(self, scene: PrismScene) -> None:
        self._scene, self.notes = scene, scene.notes

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:  # noqa: ARG002
        return Sets.empty(len(cells))

    def occluders(self) -> Steps[Occluders]:
        return Occluders(self._scene.prisms, (yield from self._scene.shrunk(0)))


def _spread_over_buildings(city: City, count: int) -> Floats:
    """The middles of some buildings' tops. Each is picked about as often as it has triangles."""
    buildings = np.flatnonzero(city.is_building)
    sums = np.cumsum(np.diff(city.first_triangle)[buildings])
    # Steps of the golden ratio fall in with no pattern of the city's.
    shares = np.arange(count) * (5**0.5 - 1) / 2 % 1
    bounds = city.placements.bounds[buildings[np.searchsorted(sums, shares * sums[-1], "right")]]
    return np.column_stack([bounds[:, :, :2].mean(axis=1), bounds[:, 1, 2]])


def prepare(scene: PrismScene) -> Steps[Filter]:
    """The post-pass does all of this method's work."""
    yield from ()
    return StoresNothing(scene)

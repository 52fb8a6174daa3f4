"""The `virtual_occluders` method, and the search for the occluders that any method's bake can carry."""

import numpy as np
import shapely

from ...cells.outlines import UNIT_SQUARE
from ...cells.view_cells import Cells
from ...geometry.arrays import Floats, Records, Shapes
from ...input.city import City
from ...native.constants import OCCLUDER_TARGETS
from ...native.library import checked, library
from ...native.structs import OCCLUDER, OCCLUDER_DEF
from ...occluders.interiors.rooms import MIN_WIDTH
from ...occluders.occluders import Occluders
from ...pipeline.prism_scene import PrismScene
from ...settings import thread_count
from ..cell_sets import Sets
from ..method import Filter
from ..native_scene import NativeScene
from .occlusion_test import OcclusionTest

# The share of the targets that are buildings. The others are near the ground, and stand for things that move.
_BUILDINGS_FOR_SETS, _BUILDINGS_BESIDE_SETS = 15 / 16, 1 / 8
_FAR = 1e4  # times as far from the cell as an occluder: beyond any room


class VirtualOccluders:
    """Finds the occluders of any box of eyes, one as quickly as many."""

    def __init__(self, scene: PrismScene) -> None:
        self._scene, self._settings = NativeScene(scene.without_occludees()), scene.settings
        share = _BUILDINGS_FOR_SETS if scene.settings.rebuilds_sets else _BUILDINGS_BESIDE_SETS
        self._targets = _spread_over_buildings(scene.city, int(share * OCCLUDER_TARGETS))

    def find(self, boxes: Floats) -> list[Records]:
        """PvsOccluder records, the best first, for each cell's (2, 3) box."""
        settings, targets, most = self._settings, self._targets, self._settings.occluder_count
        fields = targets.ctypes.data, len(targets), most, settings.occluder_heights, settings.camera_margin
        occluders, counts = np.zeros((len(boxes), most), OCCLUDER), np.empty(len(boxes), np.int32)
        arguments = np.ascontiguousarray(boxes, np.float64), len(boxes), thread_count(settings), occluders, counts
        checked(library().pvs_find_occluders(self._scene.handle, np.array([fields], OCCLUDER_DEF), *arguments))
        return [own[: max(count, 0)] for own, count in zip(occluders, counts, strict=True)]


class OccludersForAnyEye:
    """The same, for boxes that may reach indoors or under the ground."""

    def __init__(self, scene: PrismScene) -> None:
        self._scene, self._outdoors = scene, VirtualOccluders(scene)
        self._opened = VirtualOccluders(scene.opened()) if len(scene.interiors.open) else self._outdoors

    def find(self, boxes: Floats) -> list[Records]:
        """As in VirtualOccluders."""
        interiors, found = self._scene.interiors, [np.zeros(0, OCCLUDER)] * len(boxes)
        is_open, is_above = interiors.open.meet(boxes), ~interiors.cellars.meet(boxes)
        # Other methods have cells on floors far under the ground.
        is_above &= boxes[:, 0, 2] > self._scene.leaks.ground.lowest_within(boxes) - MIN_WIDTH
        for finder, is_own in ((self._outdoors, is_above & ~is_open), (self._opened, is_above & is_open)):
            for box, own in zip(np.flatnonzero(is_own), finder.find(boxes[is_own]), strict=True):
                found[box] = own
        for box, room in zip(*interiors.furnished.meeting(boxes), strict=True):
            # An eye in a sealed room sees only that room, so an occluder holds unless some of the room is behind it.
            behind = _behind(boxes[box], found[box], self._scene.settings.camera_margin)
            found[box] = found[box][~shapely.intersects(behind, interiors.furnished.shapes[room])]
        return found


def _behind(box: Floats, occluders: Records, margin: float) -> Shapes:
    """In plan, all that each of a cell's occluders hides from any of its eyes."""
    ends = OcclusionTest(box, occluders, 0).top_edges[:, :, None, :2]
    eyes = box[UNIT_SQUARE, [0, 1]] + margin * (2 * UNIT_SQUARE - 1)
    far = ends + _FAR * (ends - eyes)
    points = np.concatenate([ends, far], axis=2).reshape(len(ends), 10, 2)
    return np.asarray(shapely.convex_hull(shapely.linestrings(points)))


class StoresNothing(Filter):
    """Empties every set. That is right only in a bake whose readers rebuild the sets from its virtual occluders."""

    def __init__(self, scene: PrismScene) -> None:
        self._scene, self.bounds, self.notes = scene, scene.bounds, scene.notes

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:  # noqa: ARG002
        return Sets.empty(len(cells))

    def occluders(self) -> Occluders:
        return NativeScene(self._scene.without_occludees()).occluders


def _spread_over_buildings(city: City, count: int) -> Floats:
    """The middles of some buildings' tops. Each is picked about as often as it has triangles."""
    buildings = np.flatnonzero(city.is_building)
    sums = np.cumsum(np.diff(city.first_triangle)[buildings])
    # Steps of the golden ratio fall in with no pattern of the city's.
    shares = np.arange(count) * (5**0.5 - 1) / 2 % 1
    bounds = city.placements.bounds[buildings[np.searchsorted(sums, shares * sums[-1], "right")]]
    return np.column_stack([bounds[:, :, :2].mean(axis=1), bounds[:, 1, 2]])

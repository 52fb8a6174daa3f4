"""Makes a filter by footprints hold for any eye: indoors, and where the ground has holes."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from ..cells.view_cells import Cells
from ..format.occluder_codec import NO_FLOOR
from ..geometry.arrays import Bools, Floats, Ints
from ..horizons import RING_DISTANCES, as_records
from ..native.constants import HORIZON_OPEN
from ..native.library import library
from ..occludees.parts import choose_parts
from ..occludees.volumes import FurtherOccludees
from ..occluders.footprints.prisms import Prisms
from ..occluders.interiors.rooms import MIN_WIDTH
from ..occluders.occluders import Occluders
from ..pipeline.incremental.change_hashes import Digests
from ..pipeline.prepared_scene import PreparedScene
from ..pipeline.prism_scene import PrismScene, prism_scene
from .cell_sets import Sets
from .method import Filter, Incremental
from .shrink import Shrink
from .shrink.by_effort import ByEffort

_WIDE, _TRIANGLES_A_PART = 12, 1  # as for choose_parts; slices serve narrower objects as well


@dataclass(frozen=True)
class OnGround:
    """Prepares a filter by footprints for any scene: it adds what the ground lets through, and what is seen indoors."""

    prepare: Callable[[PrismScene], Filter] | None = None
    """None for `shrink` alone."""
    heeds_effort: bool = False
    """Whether `shrink` alone takes fewer samples in the cells that are worth little effort."""

    def __call__(self, scene: PreparedScene) -> Filter:
        prisms = prism_scene(scene)
        floor, parts = (
            max(prisms.leaks.underground.plane, NO_FLOOR),
            choose_parts(scene.city, scene.settings, _WIDE, _TRIANGLES_A_PART),
        )
        further = FurtherOccludees.of(scene, parts, floor, with_part_boxes=True)
        outdoors = opened = self._prepare(prisms, further)
        if len(prisms.interiors.open):
            opened = self._prepare(prisms.opened(), further)
        return _ForAnyEye(prisms, outdoors, opened, further, floor)

    def _prepare(self, scene: PrismScene, further: FurtherOccludees) -> Filter:
        if self.prepare is None:
            return ByEffort(scene, further) if self.heeds_effort else Shrink(scene, further)
        return _BesideShrink(self.prepare(scene), Shrink(scene.without_occludees(), further))


class _BesideShrink(Filter):
    """`shrink` finds the horizons, the parts and the casters for every method by footprints."""

    def __init__(self, inner: Filter, shrink: Shrink) -> None:
        self._inner, self._shrink = inner, shrink
        self.bounds, self.notes = inner.bounds, inner.notes

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        further = self._shrink.apply(cells, None)
        further = further.only(further.objects >= len(self.bounds.frames))
        return dataclasses.replace(self._inner.apply(cells, sets), horizons=further.horizons).adding(further)

    def occluders(self) -> Occluders:
        return self._inner.occluders()


class _ForAnyEye(Filter):
    def __init__(
        self, scene: PrismScene, outdoors: Filter, opened: Filter, further: FurtherOccludees, floor: float
    ) -> None:
        self._scene, self._outdoors, self._opened = scene, outdoors, opened
        self.bounds, self.notes = scene.bounds, (*outdoors.notes, *scene.leaks.notes)
        self.further = self._further = further
        self.horizon_floor = floor

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        interiors, boxes = self._scene.interiors, cells.boxes(self._scene.settings.cell_size)
        is_open = interiors.open.meet(boxes)
        indoors, outdoors = _apply_to(self._opened, is_open, cells), _apply_to(self._outdoors, ~is_open, cells)
        found = Sets.interleaved(is_open, indoors, outdoors).with_whole(self._scene.leaks.sets_of(cells))
        found = found.with_whole(interiors.seen_within(boxes, len(self._scene.city.placements)))
        if found.horizons is not None:
            before = found.horizons.copy() if len(self._further.boxes) else None
            self._open_horizons(found.horizons, boxes)
            if before is not None:
                sees_more = (found.horizons != before).any(axis=(1, 2)) | (before[:, -1] == HORIZON_OPEN).all(axis=1)
                more = self._further.seen_over(found.horizons[sees_more], cells.rows(sees_more), self._scene.settings)
                found = found.adding(more.spread(sees_more))
        return found if sets is None else sets.intersection(found)

    def _open_horizons(self, horizons: Ints, boxes: Floats) -> None:
        """Behind holes in the ground, within a sealed room, and for an eye under the ground."""
        scene, eyes = self._scene, boxes + self._scene.settings.camera_margin * np.array([[-1], [1]])
        openings = np.ascontiguousarray(scene.leaks.underground.openings, np.float64)
        library().pvs_open_horizons(as_records(horizons), eyes, len(eyes), openings, len(openings))
        for box, room in zip(*scene.interiors.furnished.meeting(boxes), strict=True):
            reach = np.abs(shapely.bounds(scene.interiors.furnished.shapes[room]).reshape(2, 2) - boxes[box, :, :2])
            horizons[box, reach.max() + MIN_WIDTH >= RING_DISTANCES] = HORIZON_OPEN
        horizons[scene.interiors.cellars.meet(boxes)] = HORIZON_OPEN

    def occluders(self) -> Occluders:
        return self._outdoors.occluders()

    def incremental(self) -> Incremental | None:
        outdoors = self._outdoors.incremental()
        return outdoors and _WithInteriors(outdoors, self._scene)


def _apply_to(sets_filter: Filter, is_chosen: Bools, cells: Cells) -> Sets:
    return sets_filter.apply(cells.rows(is_chosen), None) if is_chosen.any() else Sets.empty(0)


class _WithInteriors:
    """An Incremental by which any change may be seen from a cell that reaches into an interior."""

    reads_all_faces = False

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

"""The `shrink_3d` method: culls what `shrink` and `line_space` both list, by meshes that may rise off the ground."""

import dataclasses
import math
import weakref

import numpy as np

from ...cells.view_cells import Cells
from ...geometry.arrays import Bools, Floats, Ints, Records, batches, runs_of, starts_of
from ...ground import Ground
from ...input.city import City
from ...native.constants import AVX512, MAX_FACET_TRIANGLES
from ...native.library import allocated, checked, library
from ...occluders.footprints.columns import Columns
from ...occluders.interiors.raised_rooms import find_raised_rooms
from ...occluders.interiors.regions import Regions
from ...occluders.meshes.eroded_meshes import ErodedMeshes, erode_meshes
from ...occluders.meshes.polygons import Erosion, find_joints, find_raised, gather_polygons
from ...occluders.occluders import Occluders
from ...pipeline.parallel import Executor
from ...pipeline.prism_scene import PrismScene
from ...settings import Settings, thread_count
from ...tolerances import OCCLUDER_CLEARANCE
from .. import line_space, shrink
from ..cell_sets import Sets
from ..method import Chain, Filter

_RUN = 32  # samples along a side, or a multiple: twice what the rasteriser takes at once
_MIN_REACH, _MAX_REACH = 0.125, 0.7  # metres
_FLATNESS = 1.08  # the rows' spacing over the samples': a walker's 2 m then take six rows
_BATCH = 4000  # triangles


class Shrink3d(Filter):
    """Tests each entry of the sets so far in the C core's rasteriser."""

    instruction_set = AVX512
    """The widest that it may use. All give the same bytes, which tests check by lowering this."""

    def __init__(self, scene: PrismScene, polygons: Records, meshes: ErodedMeshes, rooms: Regions) -> None:
        """It culls nothing for the cells that reach into `rooms`, where a camera may be within an occluder."""
        self._rooms = rooms
        hiding = frozenset(np.unique(meshes.shrunk.owners).tolist())
        self.notes = tuple(note for note in scene.notes if note.kind != "hides_nothing" or note.index not in hiding)
        self._scene, self._polygons, self.bounds = scene, polygons, scene.bounds
        spacing, frames = _sampling(scene.settings), scene.bounds.frames
        arguments = polygons, len(polygons), frames, len(frames), spacing.reach, spacing.rise, scene.bounds.margin
        self._handle = allocated(library().pvs_raster_scene_new(*arguments))
        weakref.finalize(self, library().pvs_raster_scene_free, self._handle)
        self._add_objects(meshes)

    def _add_objects(self, meshes: ErodedMeshes) -> None:
        """Turns the objects' surfaces into bitmaps."""
        city, outer_hulls = self._scene.city, self._scene.bounds.outer_hulls
        counts = np.diff(city.first_triangle)
        hull_starts = runs_of(np.asarray(outer_hulls["object"], np.int64), len(counts))
        is_plain = (counts <= MAX_FACET_TRIANGLES) & (np.diff(hull_starts) > 0)
        by_owner = np.argsort(meshes.real.owners, kind="stable")
        real_starts = runs_of(meshes.real.owners, len(counts))
        for first, stop in batches(starts_of(counts * is_plain + 1), _BATCH):
            own = by_owner[real_starts[first] : real_starts[stop]]
            own = own[is_plain[meshes.real.owners[own]] & meshes.is_whole[meshes.real.owners[own]]]
            others = first + np.flatnonzero(is_plain[first:stop] & ~meshes.is_whole[first:stop])
            corners, has_front, owners = self._surfaces(meshes, own, others)
            arguments = corners, has_front.view(np.uint8), runs_of(owners - first, stop - first), outer_hulls
            checked(library().pvs_add_occludees(self._handle, first, stop - first, *arguments, hull_starts[first:]))

    def _surfaces(self, meshes: ErodedMeshes, own: Ints, others: Ints) -> tuple[Floats, Bools, Ints]:
        """Some real triangles of the meshes, and all that is drawn of other objects, in order of object."""
        city = self._scene.city
        triangles = city.triangles_of(others)
        triangles = triangles[city.is_drawn[triangles]]
        owners = np.concatenate([meshes.real.owners[own], city.owners_of(triangles)])
        corners = np.concatenate([meshes.real.corners[own], city.corners(triangles)])
        # A face that sways may turn.
        has_front = np.append(meshes.has_front[own] & (self._scene.bounds.margin == 0), np.zeros(len(triangles), bool))
        order = np.argsort(owners, kind="stable")
        return corners[order], has_front[order], owners[order]

    def apply(self, cells: Cells, sets: Sets | None) -> Sets:
        settings = self._scene.settings
        sets = sets or Sets.alike(len(cells), np.arange(len(self._scene.bounds.frames)))
        boxes = cells.boxes(settings.cell_size) + settings.camera_margin * np.array([[-1], [1]])
        is_kept = self._rooms.meet(boxes)[sets.cells]
        # The kernel enlarges the hidden corners in place, and `only` makes a copy.
        kept, sets = sets.only(is_kept), sets.only(~is_kept)
        is_seen = np.empty(len(sets.objects), np.uint8)
        entries = sets.starts.astype(np.int64), sets.objects, sets.indices, is_seen
        checked(
            library().pvs_refine_sets(
                self._handle, boxes, len(boxes), *entries, thread_count(settings), self.instruction_set
            )
        )
        return sets.only(is_seen > 0).adding(kept)

    def occluders(self) -> Occluders:
        corners = np.array(self._polygons["corners"])
        # Walls reach far under the ground, where they would only clutter the view.
        corners[:, :, 2] = corners[:, :, 2].clip(self._scene.city.placements.bounds[:, 0, 2].min())
        return Occluders(self._scene.prisms, polygons=corners)


def prepare(scene: PrismScene) -> Filter:
    """Where nothing rises off the ground, or the camera may be in a solid, it is `shrink`."""
    start = shrink.Shrink(scene)
    if scene.is_opened:
        return start
    meshes = shrink_meshes(scene.city, scene.settings, scene.executor)
    is_raised, erosion = find_raised(meshes.shrunk, scene.prisms), erosion_of(scene.settings)
    if not is_raised.any():
        return start
    joints = find_joints(scene, meshes, is_raised, erosion)
    polygons = gather_polygons(scene, meshes.shrunk, is_raised, joints, erosion)
    # Walls that are not shrunk cull more cheaply than the rasteriser does. Sloping roofs would cost far more.
    walls = line_space.LineSpace(dataclasses.replace(scene, slopes=Columns.none()))
    raised = meshes.real.rows(np.isin(meshes.real.shells, meshes.shrunk.shells[is_raised]))
    rooms = find_raised_rooms(scene.city, raised.corners, raised.shells)
    return Chain(start, walls, Shrink3d(scene, polygons, meshes, rooms))


def shrink_meshes(city: City, settings: Settings, executor: Executor) -> ErodedMeshes:
    """The closed shells of a city, shrunk as far as its cells need."""
    ground, distance = Ground(city, settings), erosion_of(settings).distance
    return erode_meshes(city, ground, distance, executor, cull_back_faces=settings.cull_back_faces)


def erosion_of(settings: Settings) -> Erosion:
    """Both the occluder and what is behind it may sway."""
    spacing, more = _sampling(settings), 2 * settings.vertex_margin + OCCLUDER_CLEARANCE
    return Erosion(spacing.reach + more, spacing.rise + more)


def _sampling(settings: Settings) -> Erosion:
    """Half the spacing of samples and of pixels."""
    side = settings.cell_size + 2 * settings.camera_margin
    reach = max(side / (2 * _RUN * math.ceil(side / (2 * _RUN * _MAX_REACH))), _MIN_REACH)
    return Erosion(reach, _FLATNESS * reach)

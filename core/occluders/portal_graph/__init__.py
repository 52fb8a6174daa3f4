"""The portal graph: free space as regions, between which lines pass only through portals.

It is built from any triangles, and needs no ground, no closed shell and no welding. docs/methods/general.md says how.
"""

import weakref

import numpy as np

from ...errors import InputError
from ...geometry import normals
from ...geometry.arrays import Floats, Records
from ...ground import Ground
from ...input.city import City
from ...native.library import allocated, checked, library
from ...native.structs import FLOOR, PART_GRID
from ...occludees.parts import choose_parts
from ...pipeline.prepared_scene import PreparedScene
from .faces import Faces

MAX_FACES = 10_000_000
_BOXES_A_CELL = 10  # of the smallest boxes, along a cell's side
_MIN_RESOLUTION, _MAX_RESOLUTION = 0.25, 4.0  # metres
_LARGE_FACE = 16  # times as wide as the usual one, and as the smallest boxes
_DRAW_COST = 30  # triangles that cost as much as drawing one more object
_WIDE, _TRIANGLES_A_PART = 2.4, 4  # an object that is so many cells wide is culled in parts of about so many
_EMPTY_RIM = 100.0  # metres of empty space round the faces
_PROBES, _PROBE_DISTANCE = 500, 1.0  # places at so many metres from walls, which show whether the scene has floors


def require_few_faces(city: City) -> None:
    """Raises an InputError if a city has too many triangles for a graph."""
    if (count := int(city.first_triangle[-1])) > MAX_FACES:
        raise InputError(
            f"The method general takes up to {MAX_FACES:,} triangles, and the scene has {count:,} with its "
            "instances: choose the method auto, or give small props the role Ignored"
        )


class PortalGraph:
    """A PvsGraph, and what it reads. Threads may share one."""

    def __init__(self, scene: PreparedScene) -> None:
        """Only the objects that can be culled are looked for."""
        city, settings, always = scene.city, scene.settings, scene.city.placements.always_visible
        self.bounds = scene.bound(always)
        self.parts = choose_parts(city, settings, _WIDE, _TRIANGLES_A_PART)
        faces, frames, grids = Faces.of(city, settings), self.bounds.frames, np.zeros(len(always), PART_GRID)
        grids[self.parts.objects] = self.parts.grids
        grids["first"] = np.asarray(grids["first"]) + len(always)
        weights = (np.bincount(faces.objects, minlength=len(frames)) + _DRAW_COST) * ~always
        self._kept = frames, weights.astype(np.float32), grids
        definition, points = faces.definition(settings), faces.corners.reshape(-1, 3)
        for name, array in zip(("frames", "weights", "grids"), self._kept, strict=True):
            definition[name] = array.ctypes.data
        definition["object_count"], definition["part_count"] = len(frames), self.parts.count
        definition["low"], definition["high"] = points.min(axis=0) - _EMPTY_RIM, points.max(axis=0) + _EMPTY_RIM
        definition["resolution"] = np.clip(settings.cell_size / _BOXES_A_CELL, _MIN_RESOLUTION, _MAX_RESOLUTION)
        usual = np.sqrt(np.median(np.linalg.norm(normals(faces.corners[:: len(faces.corners) // 1000 + 1]), axis=1)))
        definition["large_face"] = _LARGE_FACE * max(float(definition["resolution"][0]), usual)
        definition["camera_margin"] = settings.camera_margin
        definition["bounds_margin"] = settings.bounds_margin
        definition["compression_margin"] = settings.compression_margin
        self.handle = allocated(library().pvs_graph_new(definition, scene.executor.threads))
        weakref.finalize(self, library().pvs_graph_free, self.handle)
        self.plane = np.inf
        """The height of a floor that is assumed, in a scene that has none."""
        if not city.placements.is_ground.any() and not _has_floors(self, faces.corners):
            self.plane = Ground(city, settings).level
            library().pvs_graph_assume_plane(self.handle, self.plane)

    def floors(self, places: Floats, headroom: float) -> Records:
        """PvsFloor records for (n, 2) places: those with so much headroom, outside or in a room."""
        floors, count = np.empty(0, FLOOR), 2 * len(places)
        given = self.handle, np.ascontiguousarray(places, np.float64), len(places), headroom
        while count > len(floors):
            floors = np.empty(count, FLOOR)
            count = checked(library().pvs_find_floors(*given, floors, count))
        return floors[:count]

    def clearances(self, eyes: Floats, reach: float) -> Floats:
        """How far each of (n, 3) eyes is from the walls round it, up to `reach`."""
        found = np.empty(len(eyes))
        library().pvs_measure_clearances(self.handle, np.ascontiguousarray(eyes, np.float64), len(eyes), reach, found)
        return found


def portal_graph(scene: PreparedScene) -> PortalGraph:
    """Built once for a scene."""
    return scene.once(PortalGraph)


def _has_floors(graph: PortalGraph, corners: Floats) -> bool:
    """Whether most of the walls have a floor on one side."""
    outward = normals(corners)[:, :2]
    areas = np.cumsum(np.linalg.norm(outward, axis=1))
    if not areas[-1]:
        return True
    walls = np.searchsorted(areas, (np.arange(_PROBES) + 0.5) / _PROBES * areas[-1])
    middles, steps = corners[walls].mean(axis=1), outward[walls] / np.linalg.norm(outward[walls], axis=1)[:, None]
    places = middles[:, :2] + _PROBE_DISTANCE * np.stack([steps, -steps])
    floors = graph.floors(places.reshape(-1, 2), _PROBE_DISTANCE)
    wall = np.asarray(floors["place"]) % _PROBES
    return 2 * len(np.unique(wall[np.asarray(floors["height"]) <= middles[wall, 2]])) >= _PROBES

"""The choice `auto`: footprints where they stand for the scene, as in map data, and any triangles elsewhere.

Where footprints stand for most of it, both run. Both are conservative, so a poor choice costs only time or tightness.
"""

import functools
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import InputError
from ..geometry import PlanTree, normals
from ..geometry.arrays import Bools, Floats, Ints, ranges
from ..ground import Sheet
from ..input.city import City
from ..occluders.footprints.prisms import Prisms
from ..pipeline.prepared_scene import PreparedScene
from ..pipeline.prism_scene import GroundModel, ground_model
from ..settings import Settings
from .method import Method
from .refined import Refined

_OBJECTS, _TRIANGLES, _PROBES, _EYES = 2000, 200, 256, 8  # the sizes of samples; triangles are for each object
# A plain building has so many square metres of wall for each triangle, is so high, and has a roof that reaches so far
# in from its walls on average.
_MIN_WALL, _MIN_HEIGHT, _MIN_DEPTH = 2.0, 2.0, 0.5
_LARGE_FACE = 10.0  # square metres at most that a face counts for, so that a backdrop makes no mesh plain
_BESIDE = 0.5  # metres from a wall at which a probe looks for a footprint, and for ground
# Footprints pay if so much of the walls' area is of plain buildings, and so much of that has a footprint behind it...
_PLAIN_SHARE, _SOLID_SHARE = 0.8, 0.7
# ...and no more than these shares of the streets lack ground, and of the objects show through it or stand indoors.
_BARE_SHARE, _LEAKING_SHARE, _INDOOR_SHARE = 0.1, 0.05, 0.02
# Where less has a footprint behind it, the faces refine every square. A scene of more triangles than this is never
# refined, since the portal graph of a wide city takes 8 kB for each.
_TIGHT_SHARE, _MAX_REFINED = 0.9, 200_000


@dataclass(frozen=True)
class Auto:
    """A Choice."""

    by_footprints: Method
    by_triangles: Method

    def check(self, city: City, settings: Settings) -> None:
        if not _takes(self.by_triangles, city, settings):
            self.by_footprints.check(city, settings)

    def choose(self, scene: PreparedScene) -> Method:
        city, settings = scene.city, scene.settings
        if not _takes(self.by_triangles, city, settings):
            return self.by_footprints
        walls = _Walls(city)
        if walls.plain_share < _PLAIN_SHARE or walls.have_interiors() or not _takes(self.by_footprints, city, settings):
            return self.by_triangles
        model = ground_model(scene)
        probes = walls.probes()
        is_solid = _are_within(model.footprints.prisms, probes.reshape(-1, 3)).reshape(2, -1)
        solid_share = is_solid.any(axis=0).mean()
        if solid_share < _SOLID_SHARE or not _has_sound_ground(model, city, walls, probes[~is_solid], settings):
            return self.by_triangles
        is_loose, interiors = bool(solid_share < _TIGHT_SHARE), model.interiors
        if city.first_triangle[-1] > _MAX_REFINED or not (is_loose or len(interiors.open) or len(interiors.cellars)):
            return self.by_footprints
        prepare = functools.partial(Refined, self.by_footprints.prepare, everywhere=is_loose)
        return Method(f"{self.by_footprints.name}+{self.by_triangles.name}", prepare, self.by_footprints.cells)


def _takes(method: Method, city: City, settings: Settings) -> bool:
    try:
        method.check(city, settings)
    except InputError:
        return False
    return True


class _Walls:
    """A sample of the steep opaque faces, and which objects are plain buildings."""

    def __init__(self, city: City) -> None:
        objects = np.arange(0, len(city.placements), len(city.placements) // _OBJECTS + 1)
        counts = np.diff(city.first_triangle)[objects]
        taken = np.minimum(counts, _TRIANGLES)
        owner = np.repeat(np.arange(len(objects)), taken)
        triangles = city.first_triangle[objects][owner] + ranges(0 * taken, taken) * counts[owner] // taken[owner]
        self._corners = city.corners(triangles)
        self._normals = normals(self._corners)
        weights = city.may_hide[triangles] * counts[owner] / taken[owner] / 2
        across, up = np.linalg.norm(self._normals[:, :2], axis=1), np.abs(self._normals[:, 2])
        self._areas = weights * across * (across > 2 * up)
        walls, roofs = (np.bincount(owner, areas, len(objects)) for areas in (self._areas, weights * up))
        heights = np.ptp(city.placements.bounds[objects, :, 2], axis=1)
        modest = np.bincount(owner, np.minimum(self._areas, 2 * _LARGE_FACE * weights), len(objects))
        is_plain = (modest >= _MIN_WALL * counts) & (heights >= _MIN_HEIGHT) & city.is_building[objects]
        is_plain &= roofs * heights >= _MIN_DEPTH * walls
        self.plain_share = float(walls[is_plain].sum() / walls.sum()) if walls.any() else 0.0
        self.objects: Ints = objects
        self._props = city.placements.bounds[objects[city.is_building[objects] & ~is_plain]]
        self._is_plain = is_plain[owner]
        self._areas *= self._is_plain

    def have_interiors(self) -> bool:
        """Whether many of the other objects stand under the roofs of plain buildings."""
        most = _INDOOR_SHARE * len(self.objects)
        if len(self._props) <= most:
            return False
        roofs = Sheet(self._corners[self._is_plain]).range_at(self._props[:, :, :2].mean(axis=1))[1]
        return bool((roofs > self._props[:, 1, 2] + _BESIDE).sum() > most)

    def probes(self) -> Floats:
        """(2, n, 3): points on both sides of the plain buildings' walls, spread evenly over their area."""
        sums = np.cumsum(self._areas)
        chosen = np.searchsorted(sums, (np.arange(_PROBES) + 0.5) / _PROBES * sums[-1])
        steps = self._normals[chosen] * (1, 1, 0)
        steps *= _BESIDE / np.linalg.norm(steps, axis=1)[:, None]
        points: Floats = self._corners[chosen].mean(axis=1) + np.stack([steps, -steps])
        return points


def _has_sound_ground(model: GroundModel, city: City, walls: _Walls, streets: Floats, settings: Settings) -> bool:
    """Whether the ground lies under some points in the streets, and lets few objects show from there."""
    leaks, bounds = model.leaks, city.placements.bounds
    ground = leaks.ground.sheet.range_at(streets[:, :2])[1]
    is_bare = ~np.isfinite(ground) & (not leaks.underground.is_level)
    streets[:, 2] = np.where(np.isfinite(ground), ground, leaks.ground.level)
    reach = np.array([[-settings.cell_size / 2] * 2 + [0], [settings.cell_size / 2] * 2 + [settings.eye_height]])
    eyes = streets[:: len(streets) // _EYES + 1, None] + reach
    leaking = len(leaks.underground.reached(eyes, bounds[walls.objects])) / max(len(eyes), 1)
    leaking += (leaks.always & city.is_building & ~city.placements.always_visible)[walls.objects].sum()
    return bool(is_bare.sum() <= _BARE_SHARE * _PROBES and leaking <= _LEAKING_SHARE * len(walls.objects))


def _are_within(prisms: Prisms, points: Floats) -> Bools:
    places = np.asarray(shapely.points(points[:, :2]))
    point, prism = PlanTree(prisms.shapes).query(places)
    is_held = (points[point, 2] < prisms.tops[prism]) & shapely.contains(prisms.shapes[prism], places[point])
    return np.bincount(point[is_held], minlength=len(points)) > 0

"""All that hides things in `shrink_3d`, as convex polygons: shrunk meshes, their joints, the prisms and the terrain."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ...geometry import normals
from ...geometry.arrays import Bools, Floats, Records, greatest_by, label_rows, least_by
from ...ground import Sheet
from ...native.structs import POLYGON
from ...pipeline.prism_scene import PrismScene
from ...tolerances import SAME_CORNER
from ..erosion import shrink_prisms
from ..footprints.grilles import find_grilles
from ..footprints.prisms import Prisms
from ..occluders import crests
from ..terrain_silhouettes import find_ridges
from .eroded_meshes import ErodedMeshes, Shells
from .seam_fill import Joiner, Slabs, slabs_within

_BATCH = 40  # slabs
_STEP = 0.6  # metres: a lower wall is a step in a sloping roof
_DEPTH = 100.0  # metres by which walls reach under everything


@dataclass(frozen=True)
class Erosion:
    """How far a point of a sight line may be from the line that stands for it: in plan, and in height."""

    reach: float
    rise: float

    @property
    def distance(self) -> float:
        return float(np.hypot(self.reach, self.rise))


def find_raised(shrunk: Shells, prisms: Prisms) -> Bools:
    """Per triangle: whether its shell has an underside that is not within the footprints, and so hides more."""
    under = np.flatnonzero(normals(shrunk.corners)[:, 2] < -1e-3)
    corners = shrunk.corners[under]
    points = np.concatenate([corners, corners.mean(axis=1, keepdims=True)], axis=1).reshape(-1, 3)
    point, prism = shapely.STRtree(prisms.shapes).query(shapely.points(points[:, :2]), "intersects")
    is_free = greatest_by(point, prisms.tops[prism], len(points)) < points[:, 2]
    return np.isin(shrunk.shells, shrunk.shells[np.repeat(under, 4)[is_free]])


def find_joints(scene: PrismScene, solids: ErodedMeshes, is_raised: Bools, erosion: Erosion) -> Slabs:
    """Of the shells that are raised."""
    real = solids.real.rows(np.isin(solids.real.shells, solids.shrunk.shells[is_raised]))
    # Joints would close the gaps of a grille.
    is_bar = find_grilles(real.corners, np.ones(len(real.shells), bool), scene.settings.gap_tolerance)
    real = real.rows(~np.isin(real.shells, real.shells[is_bar]))
    if not len(real.shells):
        return Slabs.none()
    shells = np.split(real.corners, np.flatnonzero(np.diff(real.shells)) + 1)
    raised = Slabs.joined(list(scene.executor.map(lambda shell: slabs_within(shell, 2 * erosion.rise), shells)))
    joiner = Joiner(raised, scene.prisms, erosion.reach, erosion.rise, scene.settings.gap_tolerance)
    groups = np.array_split(np.arange(len(raised.tops)), len(raised.tops) // _BATCH + 1)
    return Slabs.joined(list(scene.executor.map(joiner.joints_of, groups)))


def gather_polygons(scene: PrismScene, shrunk: Shells, is_raised: Bools, joints: Slabs, erosion: Erosion) -> Records:
    """PvsPolygon records."""
    prisms = shrink_prisms(scene.prisms, erosion.reach, scene.executor)
    floor = scene.city.placements.bounds[:, 0, 2].min() - _DEPTH
    walls = _prism_walls(prisms, shrunk, floor, erosion.rise)
    ridges = find_ridges(scene.edges, erosion.reach, erosion.rise, scene.settings.gap_tolerance)
    tops = crests(ridges)
    feet = np.dstack([tops[:, ::-1, :2], np.minimum(tops[:, ::-1, 2] - 1, floor)])
    hills = _polygons(np.concatenate([tops, feet], axis=1))
    return np.concatenate([_meshes(shrunk, is_raised), _walls(joints), walls, hills])


def _prism_walls(prisms: Prisms, shrunk: Shells, floor: float, rise: float) -> Records:
    """Without those that add next to nothing, since every polygon in the way costs time."""
    limits = np.where(prisms.is_sealed, np.inf, prisms.tops - rise)
    walls: Any = _walls(Slabs(prisms.shapes, np.maximum(prisms.steps - rise, floor), prisms.tops - rise, limits))
    walls = walls[np.argsort(-walls["corners"][:, 0, 2], kind="stable")]
    # Of a wall that several nested prisms share, the highest will do.
    wall, highest = label_rows(*np.round(walls["corners"][:, :2, :2].reshape(-1, 4) / SAME_CORNER).T)
    feet, walls = least_by(wall, walls["corners"][:, 2, 2], len(highest)), walls[highest]
    walls["open_above"] = tops = walls["corners"][:, 0, 2].copy()
    walls["corners"][:, 2:, 2] = floor
    # So will a shrunk roof for the steps that climb under it.
    steps = np.flatnonzero(tops - feet < _STEP)
    roofs = Sheet(shrunk.corners).range_at(walls["corners"][steps, :2, :2].mean(axis=1))[1]
    kept: Records = np.delete(walls, steps[np.abs(roofs - tops[steps]) < 2 * _STEP])
    return kept


def _polygons(corners: Floats) -> Records:
    """From (n, 4, 3) corners. They hide from both sides."""
    polygons, across = np.zeros(len(corners), POLYGON), normals(corners)
    polygons["corners"], polygons["open_above"], polygons["highest_eye"] = corners, -np.inf, np.inf
    polygons["normal"] = across / np.linalg.norm(across, axis=1, keepdims=True).clip(1e-30)
    return polygons


def _meshes(shrunk: Shells, is_raised: Bools) -> Records:
    polygons, plan = _polygons(shrunk.corners[:, [0, 1, 2, 0]]), shrunk.corners[:, :, :2]
    names, shell = np.unique(shrunk.shells, return_inverse=True)
    bounds = [least_by(shell, plan.min(axis=1), len(names)), greatest_by(shell, plan.max(axis=1), len(names))]
    polygons["solid"], polygons["open_above"], polygons["is_raised"] = np.hstack(bounds)[shell], np.inf, is_raised
    return polygons


def _walls(slabs: Slabs) -> Records:
    """Each begins with its top edge, which is the likeliest to show that it is out of the way."""
    parts, slab = shapely.get_parts(shapely.orient_polygons(slabs.shapes), return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    starts = np.flatnonzero((ring[:-1] == ring[1:]) & (points[:-1] != points[1:]).any(axis=1))
    owner = part_of[ring[starts]]
    heights = np.stack([slabs.tops, slabs.tops, slabs.bottoms, slabs.bottoms], axis=1)[slab[owner]]
    polygons = _polygons(np.dstack([points[starts[:, None] + [1, 0, 0, 1]], heights]))
    polygons["solid"], polygons["highest_eye"] = shapely.bounds(parts)[owner], slabs.highest_eyes[slab[owner]]
    return polygons

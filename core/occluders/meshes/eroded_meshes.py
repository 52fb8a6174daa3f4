"""Closed meshes, shrunk in all three dimensions. occluders/meshes/erode_mesh.c has the rule."""

from dataclasses import dataclass

import numpy as np

from ...geometry import edges_of, is_upright, plan_areas
from ...geometry.arrays import (
    Bools,
    Floats,
    Ints,
    Table,
    batches,
    greatest_by,
    label_rows,
    least_by,
    runs_of,
    starts_of,
)
from ...ground import Ground
from ...input.city import City
from ...native.library import checked, library
from ...pipeline.parallel import Executor
from ..footprints.shells import Faces, find_shells

MAX_TRIANGLES = 20_000  # of a shell, and of a building
_BATCH = 4000  # triangles


@dataclass(frozen=True, eq=False)
class Shells(Table):
    """Triangles, in runs by shell."""

    corners: Floats
    shells: Ints
    owners: Ints


@dataclass(frozen=True, eq=False)
class ErodedMeshes:
    """The closed shells of a city."""

    real: Shells
    """Without the floors that lie on the ground."""
    has_front: Bools
    """Per real triangle: whether it can be seen only from where it runs counter-clockwise."""
    shrunk: Shells
    """Only of the shells that overhang or slope."""
    is_whole: Bools
    """Per object: whether its real triangles are all of it that can be seen."""


def erode_meshes(
    city: City, ground: Ground, distance: float, executor: Executor, *, cull_back_faces: bool
) -> ErodedMeshes:
    """Every point of the shrunk meshes lies `distance` within its solid, taken as going on below the ground."""
    counts, is_ground = np.diff(city.first_triangle), city.placements.is_ground
    is_wanted = city.lod_groups < 0
    buildings = np.flatnonzero(is_wanted & ~is_ground & (counts <= MAX_TRIANGLES))
    groups = [np.flatnonzero(is_wanted & is_ground)]
    groups += [buildings[first:stop] for first, stop in batches(starts_of(counts[buildings]), _BATCH)]
    is_whole = np.zeros(len(counts), bool)

    def shrink(objects: Ints) -> tuple[Shells, Bools, Shells]:
        faces = _closed(find_shells(city, objects, ground, cull_back_faces=cull_back_faces))
        triangles = city.triangles_of(objects)
        has_proxy = np.isin(objects, city.owners_of(triangles[~city.is_drawn[triangles]]))
        found = np.bincount(np.searchsorted(objects, faces.owners), minlength=len(objects))
        is_floor = _is_floor(faces, ground)
        shows_floor = np.isin(objects, faces.owners[is_floor & ~_is_sole(faces, is_floor)])
        is_whole[objects] = (found == counts[objects]) & ~has_proxy & ~shows_floor
        return _shrink(faces.rows(~is_floor), distance)

    real, has_front, shrunk = zip(*executor.map(shrink, groups), strict=True)
    return ErodedMeshes(Shells.joined(real), np.concatenate(has_front), Shells.joined(shrunk), is_whole)


def _closed(faces: Faces) -> Faces:
    """In order of shell. Ground counts only where it has an underside, as a deck does."""
    faces = faces.rows(np.argsort(faces.shells, kind="stable"))
    _, shell, sizes = np.unique(faces.shells, return_inverse=True, return_counts=True)
    areas = plan_areas(faces.corners) * ~is_upright(faces.corners)
    has_two_sides = (np.bincount(shell, areas > 0) > 0) & (np.bincount(shell, areas < 0) > 0)
    return faces.rows(faces.is_closed & (sizes[shell] <= MAX_TRIANGLES) & (has_two_sides[shell] | ~faces.is_ground))


def _is_floor(faces: Faces, ground: Ground) -> Bools:
    names, shell = np.unique(faces.shells, return_inverse=True)
    heights = faces.corners[:, :, 2]
    middles = (
        least_by(shell, heights.min(axis=1), len(names)) + greatest_by(shell, heights.max(axis=1), len(names))
    ) / 2
    is_floor: Bools = (heights.max(axis=1) < middles[shell]) & ~is_upright(faces.corners)
    is_floor[is_floor] = ~ground.exposes(edges_of(faces.corners[is_floor])).reshape(-1, 3).any(axis=1)
    return is_floor


def _is_sole(faces: Faces, is_floor: Bools) -> Bools:
    """Whether each face is the level underside of a watertight shell, between its walls. Other floors may show."""
    names, shell = np.unique(faces.shells, return_inverse=True)
    vertices, _, uses = _topology(faces.corners, shell)
    heights = faces.corners[:, :, 2]
    is_sole: Bools = (
        (np.bincount(shell, (uses != 2).reshape(-1, 3).any(axis=1))[shell] == 0)
        & (heights.max(axis=1) == least_by(shell, heights.min(axis=1), len(names))[shell])
        & np.isin(vertices, vertices.reshape(-1, 3)[~is_floor]).reshape(-1, 3).all(axis=1)
    )
    return is_sole


def _topology(corners: Floats, shells: Ints) -> tuple[Ints, Ints, Ints]:
    """Each corner's vertex, each vertex's first corner, and how many faces have the edge from each corner."""
    vertices, first_use = label_rows(np.repeat(shells, 3), *corners.reshape(-1, 3).T)
    ends = np.roll(vertices.reshape(-1, 3), -1, axis=1).ravel()
    edges, _ = label_rows(np.minimum(vertices, ends), np.maximum(vertices, ends))
    return vertices, first_use, np.bincount(edges)[edges]


def _shrink(faces: Faces, distance: float) -> tuple[Shells, Bools, Shells]:
    _, first, shell = np.unique(faces.shells, return_index=True, return_inverse=True)
    vertices, first_use, uses = _topology(faces.corners, shell)
    is_rim = (uses % 2).astype(np.uint8)
    vertices = (vertices - np.repeat(runs_of(shell[first_use // 3], len(first))[shell], 3)).astype(np.int32)

    fronts, counts = np.empty(len(shell), np.int8), np.empty(len(first), np.int64)
    arguments = faces.corners, vertices, is_rim, runs_of(shell, len(first)), len(first), distance, fronts, counts
    shrunk = np.empty((4 * len(shell), 3, 3))
    while (count := checked(library().pvs_shrink_shells(*arguments, shrunk, len(shrunk)))) > len(shrunk):
        shrunk = np.empty((count, 3, 3))
    corners = np.where(fronts[:, None, None] < 0, faces.corners[:, ::-1], faces.corners)
    source = np.repeat(first, counts)
    return (
        Shells(corners, faces.shells, faces.owners),
        fronts != 0,
        Shells(shrunk[:count].copy(), faces.shells[source], faces.owners[source]),
    )

"""Casts rays at a scene's own triangles with `mathutils.bvhtree`. It knows nothing of footprints or occluders."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from mathutils.bvhtree import BVHTree

from ...core.errors import InputError
from ...core.geometry import normals
from ...core.geometry.arrays import Bools, Floats, Ints, starts_of
from ..read.mesh_instances import MeshInstance
from ..steps import Steps

MAX_TRIANGLES = 10_000_000
_SAME_PLACE = 0.003  # metres within which two faces lie on each other
_MAX_LAYERS = 32  # of see-through faces on one ray
UP, DOWN = np.array([0.0, 0, 1]), np.array([0.0, 0, -1])
_TURN = np.linspace(0, 2 * np.pi, 8, endpoint=False) + 0.2  # off the axes, along which cracks run
_RING = np.stack([np.cos(_TURN), np.sin(_TURN)], axis=1)


@dataclass(frozen=True, eq=False)
class Hits:
    """What some rays meet, in no order: each see-through face on the way, and the opaque one that ends a ray."""

    rays: Ints
    triangles: Ints
    points: Floats
    distances: Floats
    stops: Bools


@dataclass(frozen=True, eq=False)
class Faces:
    """All the triangles of some mesh instances, in metres, followed by those of their proxies."""

    vertices: Floats
    triangles: Ints
    first_triangle: Ints
    """Mesh instance i draws the triangles from first_triangle[i] up to first_triangle[i + 1]."""
    instances: Ints
    """Per triangle, as are the two flags. -1 for a proxy's."""
    is_opaque: Bools
    is_one_sided: Bools

    def corners(self, triangles: Ints) -> Floats:
        corners: Floats = self.vertices[self.triangles[triangles]]
        return corners


def gather_faces(instances: Sequence[MeshInstance], *, cull_back_faces: bool) -> Steps[Faces]:
    """Of at least one mesh instance. Raises an InputError if they have more than MAX_TRIANGLES."""
    meshes = [*instances, *(instance.proxy for instance in instances if instance.proxy)]
    counts = np.array([len(mesh.shape.triangles) for mesh in meshes])
    if counts.sum() > MAX_TRIANGLES:
        raise InputError(f"The scene has {counts.sum():,} triangles, and rays can be cast at {MAX_TRIANGLES:,}")
    vertices, triangles, first = [], [], 0
    for number, mesh in enumerate(meshes):
        vertices.append(mesh.world_vertices())
        triangles.append(mesh.shape.triangles[:, :: -1 if mesh.is_mirrored else 1] + first)
        first += len(vertices[-1])
        yield number / len(meshes)
    numbers = np.arange(len(meshes)).repeat(counts)
    return Faces(
        np.concatenate(vertices),
        np.concatenate(triangles),
        starts_of(counts[: len(instances)]),
        np.where(numbers < len(instances), numbers, -1),
        np.concatenate([mesh.surface.may_hide for mesh in meshes]),
        np.concatenate([mesh.surface.one_sided for mesh in meshes]) | cull_back_faces,
    )


class RayCaster:
    """`clearance` is the radius that a line must have free around it to count as more than a crack."""

    def __init__(self, faces: Faces, clearance: float) -> None:
        self._faces, self._clearance = faces, clearance
        self._middle = np.median(faces.vertices, axis=0)  # the tree holds float32
        self._tree: Any = BVHTree.FromPolygons(
            (faces.vertices - self._middle).tolist(), faces.triangles.tolist(), all_triangles=True
        )

    def trace(self, eyes: Floats, directions: Floats, *, backs_stop: bool = False) -> Hits:
        """Follows rays with unit directions. The back of a one-sided face is not drawn, and so no hit."""
        eyes, directions = np.broadcast_arrays(eyes, directions)
        rays, travelled = np.arange(len(eyes)), np.zeros(len(eyes))
        found: list[tuple[Any, ...]] = []
        for _ in range(_MAX_LAYERS):
            starts = eyes[rays] + travelled[:, None] * directions[rays] - self._middle
            answers = map(self._tree.ray_cast, starts.tolist(), directions[rays].tolist())
            table = np.array([(-1, 0) if each[2] is None else each[2:] for each in answers], float).reshape(-1, 2)
            is_hit = table[:, 0] >= 0
            rays, triangles, travelled = rays[is_hit], table[is_hit, 0].astype(int), (travelled + table[:, 1])[is_hit]
            points = eyes[rays] + travelled[:, None] * directions[rays]
            is_drawn = self.faces_eye(triangles, directions[rays]) | backs_stop
            stops = is_drawn & self._faces.is_opaque[triangles]
            for hit in np.flatnonzero(~stops):
                if (other := self._opaque_at(points[hit], directions[rays[hit]], backs_stop)) is not None:
                    triangles[hit], stops[hit], is_drawn[hit] = other, True, True
            found.append(tuple(values[is_drawn] for values in (rays, triangles, points, travelled, stops)))
            rays, travelled = rays[~stops], travelled[~stops] + _SAME_PLACE / 2
            if not len(rays):
                break
        return Hits(*map(np.concatenate, zip(*found, strict=True)))

    def around(self, eye: Floats, direction: Floats, radius: float = 0) -> Floats:
        """The starts of the rays that run beside a line, at a radius or else at the clearance."""
        across = np.cross(direction, UP if abs(direction[2]) < 0.9 else (1, 0, 0))
        across /= np.linalg.norm(across)
        starts: Floats = eye + max(radius, self._clearance) * _RING @ np.array([across, np.cross(direction, across)])
        return starts

    def is_clear(self, eye: Floats) -> bool:
        """Whether no face lies between a point and the rays round it."""
        return self._tree.find_nearest((eye - self._middle).tolist(), 1.5 * self._clearance)[2] is None

    def reach(self, eyes: Floats, directions: Floats) -> tuple[Floats, Ints]:
        """How far each ray gets if every opaque face stops it, and that face or -1."""
        hits, count = self.trace(eyes, directions, backs_stop=True), len(np.broadcast_arrays(eyes, directions)[0])
        distances, triangles = np.full(count, np.inf), np.full(count, -1)
        distances[hits.rays[hits.stops]] = hits.distances[hits.stops]
        triangles[hits.rays[hits.stops]] = hits.triangles[hits.stops]
        return distances, triangles

    def is_free(self, eye: Floats, direction: Floats, distance: float, radius: float = 0) -> bool:
        """Whether a line, and those `around` it, meet no side of an opaque face."""
        starts = np.vstack([eye, self.around(eye, direction, radius)])
        return bool((self.reach(starts, direction)[0] >= distance).all())

    def normals(self, triangles: Ints) -> Floats:
        """Of unit length."""
        outward = normals(self._faces.corners(triangles))
        units: Floats = outward / np.linalg.norm(outward, axis=1, keepdims=True).clip(1e-30)
        return units

    def is_one_sided(self, triangles: Ints) -> Bools:
        return self._faces.is_one_sided[triangles]

    def faces_eye(self, triangles: Ints, directions: Floats) -> Bools:
        """Whether each is drawn for a ray in its direction."""
        is_one_sided = self._faces.is_one_sided[triangles]
        if not is_one_sided.any():
            return ~is_one_sided
        is_front: Bools = (normals(self._faces.corners(triangles)) * directions).sum(axis=1) < 0
        return is_front | ~is_one_sided

    def _opaque_at(self, point: Floats, direction: Floats, backs_stop: bool) -> int | None:
        """A face that lies on the one that a ray passes, and that it would otherwise skip."""
        near = self._tree.find_nearest_range((point - self._middle).tolist(), _SAME_PLACE)
        triangles = np.array([each[2] for each in near], int)
        triangles = triangles[self._faces.is_opaque[triangles]]
        triangles = triangles[self.faces_eye(triangles, direction) | backs_stop]
        return int(triangles[0]) if len(triangles) else None

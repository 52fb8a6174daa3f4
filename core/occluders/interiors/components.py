"""The connected components of all that is drawn, each known by its outermost vertices."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...geometry import THIN, components
from ...geometry.arrays import (
    Floats,
    Ints,
    Table,
    batches,
    greatest_by,
    label_rows,
    least_by,
    ranges,
    runs_of,
    starts_of,
)
from ...input.city import City

# Toward the faces and the corners of a cube.
_DIRECTIONS = np.array([way for way in itertools.product((-1.0, 0.0, 1.0), repeat=3) if np.abs(way).sum() != 2])
_DIRECTIONS = _DIRECTIONS[_DIRECTIONS.any(axis=1)]
_BATCH, _PLACED_BATCH = 40_000, 20_000  # triangles, and components
_MAX_OF_A_COPY = 8  # of the largest components of a shared mesh, and as many of the innermost


@dataclass(frozen=True, eq=False)
class Components(Table):
    """Sets of triangles that hang together by their vertices. Furniture is often joined into one mesh with a house."""

    points: Floats
    """(n, 14, 3), in the world."""
    owners: Ints

    @property
    def bounds(self) -> Floats:
        """(n, 2, 3)."""
        return np.stack([self.points.min(axis=1), self.points.max(axis=1)], axis=1)


def find_components(city: City) -> Iterator[Components]:
    """Those of all buildings and props, a batch at a time. A shared mesh is taken apart once."""
    objects = np.flatnonzero(city.is_building)
    objects = objects[np.argsort(city.mesh_of[objects], kind="stable")]
    used, counts = np.unique(city.mesh_of[objects], return_counts=True)
    firsts, stops, users = city.meshes.first_triangle[used], city.meshes.first_proxy[used], starts_of(counts)
    for first, stop in batches(starts_of(stops - firsts), _BATCH):
        corners = city.meshes.vertices[city.meshes.triangles[ranges(firsts[first:stop], stops[first:stop])]]
        points, mesh = _outermost(corners, np.repeat(np.arange(stop - first), (stops - firsts)[first:stop]))
        is_kept = (counts[first + mesh] == 1) | (_ranks(points, mesh) < _MAX_OF_A_COPY)
        points, starts = points[is_kept], runs_of(mesh[is_kept], stop - first)
        owners, shown = objects[users[first] : users[stop]], np.repeat(np.arange(stop - first), counts[first:stop])
        for begin, end in batches(starts_of(np.diff(starts)[shown]), _PLACED_BATCH):
            own = starts[shown[begin:end]], starts[shown[begin:end] + 1]
            yield _placed(city, points[ranges(*own)], np.repeat(owners[begin:end], own[1] - own[0]))


def _outermost(corners: Floats, meshes: Ints) -> tuple[Floats, Ints]:
    """The points of each component of some triangles, and its mesh. Both `meshes` and those ascend."""
    flat = corners.reshape(-1, 3)
    # A mesh may be in any unit, so vertices are joined only where they are the same.
    vertex, first = label_rows(np.repeat(meshes, 3), *flat.T)
    component = components(len(first), vertex.reshape(-1, 3)[:, :2].ravel(), vertex.reshape(-1, 3)[:, 1:].ravel())
    order = np.argsort(component, kind="stable")
    vertices, starts = flat[first[order]], runs_of(component, 0)
    picks = []
    for direction in _DIRECTIONS:
        reach = (vertices * direction).sum(axis=1)
        farthest = np.flatnonzero(reach == np.repeat(np.maximum.reduceat(reach, starts[:-1]), np.diff(starts)))
        picks.append(farthest[np.searchsorted(farthest, starts[:-1])])
    return vertices[np.stack(picks, axis=1)], meshes[first[order[starts[:-1]]] // 3]


def _ranks(points: Floats, mesh: Ints) -> Ints:
    """Each component's place within its mesh by size, or by nearness to the middle, whichever is better."""
    low, high, count = points.min(axis=1), points.max(axis=1), int(mesh[-1]) + 1
    least, greatest = least_by(mesh, low, count)[mesh], greatest_by(mesh, high, count)[mesh]
    off_middle = np.abs(low + high - least - greatest) / (greatest - least + THIN)
    keys, starts = (-(high - low).sum(axis=1), np.sort(off_middle, axis=1)[:, 1]), runs_of(mesh, count)[mesh]
    best: Ints = np.minimum(*(np.argsort(np.lexsort([key, mesh]), kind="stable") - starts for key in keys))
    return best


def _placed(city: City, points: Floats, owners: Ints) -> Components:
    is_copy = city.is_copy[owners]
    moves = city.transforms[owners[is_copy]]
    points[is_copy] = (moves[:, None, :3, :3] * points[is_copy, :, None]).sum(axis=3) + moves[:, None, :3, 3]
    return Components(points, owners)

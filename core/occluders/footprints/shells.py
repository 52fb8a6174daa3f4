"""The faces that stop sight lines, welded and grouped into shells: sets that hang together by their edges."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...geometry import components, is_upright, plan_areas
from ...geometry.arrays import Bools, Floats, Ints, Table, batches, label_rows, least_by, starts_of
from ...ground import Ground
from ...input.city import City
from ...tolerances import WELD

NOBODY = -1  # the owner of the assumed plane and of lids
_BATCH = 40_000  # triangles


@dataclass(frozen=True, eq=False)
class Faces(Table):
    """One row a triangle."""

    corners: Floats
    owners: Ints
    is_ground: Bools
    shells: Ints
    """Numbers that differ from shell to shell."""
    is_closed: Bools
    """Whether its shell has an inside: it is open only at or under the ground, if at all."""
    is_directed: Bools
    """Whether its shell has one-sided faces. Then all of that shell's faces look outward."""
    is_barrier: Bools
    """Whether it can wall in a room. If not, it hides only as part of its closed shell."""
    is_outline: Bools
    """(n, 3): False for the edge from each corner to the next if the plan can do without it, as within a level face."""
    is_clutter: Bools
    is_lid: Bools
    """See clutter.py."""

    @classmethod
    def virtual(cls, corners: Floats, is_outline: Bools, *, is_lid: bool) -> "Faces":
        """Faces that are in no mesh: lids, or else the assumed plane."""
        nobody, no, lid = np.full(len(corners), NOBODY), np.zeros(len(corners), bool), np.full(len(corners), is_lid)
        return cls(
            corners, nobody, ~lid, nobody, no, no, is_barrier=~lid, is_outline=is_outline, is_clutter=no, is_lid=lid
        )


def find_shells(city: City, objects: Ints, ground: Ground, *, cull_back_faces: bool) -> Faces:
    """The faces of some objects."""

    def faces_of(chosen: Ints) -> Faces:
        triangles = city.triangles_of(chosen)
        triangles = triangles[city.may_hide[triangles]]
        owners = city.owners_of(triangles)
        one_sided = city.one_sided[triangles] | cull_back_faces
        faces = weld(city.corners(triangles), owners, city.placements.is_ground[owners], one_sided, ground.exposes)
        _, first, shell = np.unique(faces.shells, return_index=True, return_inverse=True)
        # An object has fewer shells than triangles, so the numbers of its triangles are free to name them.
        rank = np.arange(len(first)) - np.searchsorted(faces.owners[first], faces.owners[first])
        faces.shells[:] = (city.first_triangle[faces.owners[first]] + rank)[shell]
        faces.is_barrier[city.lod_groups[faces.owners] >= 0] = False
        return faces

    is_ground = city.placements.is_ground[objects]
    parts, built = [faces_of(objects[is_ground])], objects[~is_ground]
    for first, stop in batches(starts_of(np.diff(city.first_triangle)[built]), _BATCH):
        parts.append(faces_of(built[first:stop]))
    return Faces.joined(parts)


def weld(
    corners: Floats, owners: Ints, is_ground: Bools, one_sided: Bools, exposes: Callable[[Floats], Bools]
) -> Faces:
    """Leaves out the one-sided faces whose backs might be seen. The normals of the others play no part.

    Each building is welded by itself, and all tiles of the ground together. `exposes` is as in Ground.
    """
    corners = np.round(corners / WELD) * WELD
    vertices = label_rows(np.repeat(np.where(is_ground, NOBODY, owners), 3), *corners.reshape(-1, 3).T)[0].reshape(
        -1, 3
    )
    kept = (vertices != np.roll(vertices, 1, axis=1)).all(axis=1)
    mesh = _Mesh(corners[kept], vertices[kept], exposes)
    if one_sided.any():
        kept[kept] = ~one_sided[kept] | mesh.shows_only_fronts(is_ground[kept])
        mesh = _Mesh(corners[kept], vertices[kept], exposes)
    is_directed = mesh.in_shell_with(one_sided[kept])
    return Faces(
        corners=mesh.corners,
        owners=owners[kept],
        is_ground=is_ground[kept],
        shells=mesh.shells,
        is_closed=~mesh.has_edge(np.where(is_directed[:, None], mesh.balance != 0, mesh.uses % 2 == 1)),
        is_directed=is_directed,
        is_barrier=~is_directed | is_ground[kept] | ~mesh.has_edge(mesh.uses > 2),
        is_outline=mesh.outline(),
        is_clutter=np.zeros_like(is_directed),
        is_lid=np.zeros_like(is_directed),
    )


class _Mesh:
    """Triangles and how they share edges. Arrays of shape (n, 3) are about the edge from each corner to the next."""

    def __init__(self, corners: Floats, vertices: Ints, exposes: Callable[[Floats], Bools]) -> None:
        self.corners = corners
        self._exposes = exposes
        start, end = vertices.ravel(), np.roll(vertices, -1, axis=1).ravel()
        self._edges, first_use = label_rows(np.minimum(start, end), np.maximum(start, end))
        self._directions = np.where(start < end, 1, -1).reshape(-1, 3)
        triangles = np.arange(len(start)) // 3
        self.shells = components(len(corners), triangles, triangles[first_use[self._edges]])
        self.uses = self._edge_sums(np.ones_like(self._directions))
        self.balance = self._edge_sums(self._directions)

    def _edge_sums(self, values: Ints) -> Ints:
        return np.bincount(self._edges, values.ravel())[self._edges].reshape(-1, 3).astype(np.int64)

    def _shell_sums(self, values: Floats) -> Floats:
        return np.bincount(self.shells, values)[self.shells].astype(np.float64)

    def in_shell_with(self, flagged: Bools) -> Bools:
        return np.isin(self.shells, self.shells[flagged])

    def has_edge(self, flagged: Bools) -> Bools:
        """Whether each triangle's shell has one of some edges above the ground."""
        triangle, corner = np.nonzero(flagged)
        edges = np.stack([self.corners[triangle, corner], self.corners[triangle, (corner + 1) % 3]], axis=1)
        return np.isin(self.shells, self.shells[triangle[self._exposes(edges)]])

    def shows_only_fronts(self, is_ground: Bools) -> Bools:
        """In a closed shell that faces outward, and in ground that faces up, no back is seen from above the ground."""
        areas, heights = plan_areas(self.corners), self.corners[:, :, 2].mean(axis=1)
        bottoms = least_by(self.shells, heights, len(heights))[self.shells]
        is_solid = ~self.has_edge(self.balance != 0) & (self._shell_sums(areas * (heights - bottoms)) > 0)
        is_consistent = ~self.in_shell_with((np.abs(self.balance) > 1).any(axis=1)) & (self._shell_sums(areas) > 0)
        shows: Bools = is_solid | (is_ground & np.where(is_upright(self.corners), is_consistent, areas > 0))
        return shows

    def outline(self) -> Bools:
        heights = self.corners[:, :, 2]
        turns = np.sign(plan_areas(self.corners)).astype(np.int64) * (heights == heights[:, :1]).all(axis=1)
        sides = turns[:, None] * self._directions  # on which a level triangle lies
        is_inner: Bools = (self.uses == 2) & (self._edge_sums(np.abs(sides)) == 2) & (self._edge_sums(sides) == 0)
        return ~is_inner

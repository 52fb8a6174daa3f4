"""Finds the buildings in a city that is one mesh, welded or not.

Faces that continue each other form *patches*. A patch that lies on a larger one, seen from above, belongs to it, as a
window does to its house and a loose wall to its roof. Buildings that touch form a block.
"""

import numpy as np
import shapely

from ..geometry import PlanTree, components, hulls, normals
from ..geometry.arrays import Bools, Floats, Ints, greatest_by, label_rows, least_by
from .recognise_ground import recognise_ground

_WELD = 0.001  # metres between vertices that count as one
_REACH = 0.5  # metres from a building to the middle of its sills and signs
_NUDGE = 0.1  # metres
_TOUCH = 0.1  # metres between the buildings of one block
_BATCH = 100_000  # triangles at a time


def find_parts(vertices: Floats, triangles: Ints, faces: Ints, *, as_blocks: bool) -> Ints:
    """Each triangle's part, from 0. All the ground, if there is any, is part 0.

    `vertices` are finite and in metres, with Z up. `faces` numbers each triangle's polygon, which is never divided.
    """
    corners = vertices[triangles]
    patches = _find_patches(vertices, triangles, faces)
    is_ground = _find_ground(corners, triangles, patches)
    labels = np.zeros(len(triangles), np.int64)
    if not is_ground.all():
        built = corners[~is_ground]
        buildings = _gather_buildings(built, np.unique(patches[~is_ground], return_inverse=True)[1])
        labels[~is_ground] = (_gather_blocks(built, buildings) if as_blocks else buildings) + is_ground.any()
    return labels


def _find_patches(vertices: Floats, triangles: Ints, faces: Ints) -> Ints:
    """Joins faces by the mesh's own edges, and then by place along the borders that are left."""
    welded = label_rows(*np.round(vertices / _WELD).T)[0][triangles]
    joined, borders = _pair_sides(triangles, np.arange(triangles.size))
    sewn, _ = _pair_sides(welded, borders)
    within_faces = np.flatnonzero(faces[1:] == faces[:-1])
    across = np.concatenate([joined, sewn])
    across = across[~_is_folded(vertices[triangles], across)] // 3
    first, second = np.concatenate([across, np.column_stack([within_faces, within_faces + 1])]).T
    return components(len(triangles), first, second)


def _pair_sides(triangles: Ints, sides: Ints) -> tuple[Ints, Ints]:
    """Of some sides, numbered 3 * triangle + corner: the pairs that are alone on an edge, and the single ones."""
    is_first_copy = np.zeros(len(triangles), bool)
    is_first_copy[label_rows(*np.sort(triangles, axis=1).T)[1]] = True
    sides = sides[is_first_copy[sides // 3]]
    tails, heads = triangles.ravel()[sides], np.roll(triangles, -1, axis=1).ravel()[sides]
    edges, _ = label_rows(np.minimum(tails, heads), np.maximum(tails, heads))
    order = np.argsort(edges, kind="stable")
    sharers = np.bincount(edges)[edges[order]]
    return sides[order[sharers == 2]].reshape(-1, 2), sides[order[sharers == 1]]


def _is_folded(corners: Floats, pairs: Ints) -> Bools:
    """Whether two triangles leave their common edge in the same direction, as party walls without floors do."""
    triangle, corner = np.divmod(pairs, 3)
    tail, head = corners[triangle[:, 0], corner[:, 0]], corners[triangle[:, 0], (corner[:, 0] + 1) % 3]
    wings = np.cross((head - tail)[:, None], corners[triangle, (corner + 2) % 3] - tail[:, None])
    is_folded: Bools = (wings[:, 0] * wings[:, 1]).sum(axis=1) > 0.999 * np.linalg.norm(wings, axis=2).prod(axis=1)
    return is_folded


def _find_ground(corners: Floats, triangles: Ints, patches: Ints) -> Bools:
    """Per triangle. A scrap of a floor may look like ground, but is only a small share of what its vertices join."""
    count, order = int(patches.max()) + 1, np.argsort(patches, kind="stable")
    low, high = least_by(patches, corners.min(axis=1), count), greatest_by(patches, corners.max(axis=1), count)
    found = recognise_ground(np.stack([low, high], axis=1), np.ones(count, bool), corners[order], patches[order])
    islands = components(int(triangles.max()) + 1, triangles[:, :2].ravel(), triangles[:, 1:].ravel())[triangles[:, 0]]
    plan_areas = np.abs(normals(corners)[:, 2])
    is_mostly = np.bincount(islands, plan_areas * found[patches]) > np.bincount(islands, plan_areas) / 2
    is_ground: Bools = found[patches] & is_mostly[islands]
    return is_ground


def _gather_buildings(corners: Floats, patches: Ints) -> Ints:
    """Joins each patch to the nearest larger one within reach, and of several such to the largest."""
    normal = normals(corners)
    plan_areas = np.abs(normal[:, 2]) + 1e-6 * np.linalg.norm(normal, axis=1)  # so that walls, too, differ in size
    rank = np.argsort(np.argsort(np.bincount(patches, plan_areas), kind="stable"))
    probes = PlanTree(np.asarray(shapely.points(_probe_points(corners, patches, plan_areas))))
    found = []
    for start in range(0, len(corners), _BATCH):
        plans = np.asarray(shapely.polygons(corners[start : start + _BATCH, :, :2]))
        triangle, guest = probes.query(plans, distance=_REACH)
        is_larger = rank[patches[start + triangle]] > rank[guest]
        triangle, guest = triangle[is_larger], guest[is_larger]
        found.append((guest, patches[start + triangle], shapely.distance(plans[triangle], probes.geometries[guest])))
    guests, hosts, distances = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.lexsort([-rank[hosts], distances, guests])
    best = order[np.unique(guests[order], return_index=True)[1]]
    return components(len(rank), guests[best], hosts[best])[patches]


def _probe_points(corners: Floats, patches: Ints, plan_areas: Floats) -> Floats:
    """The middle of each patch's largest triangle, moved a little inward so that a party wall picks its own side."""
    middles, sizes = corners[:, :, :2].mean(axis=1), np.bincount(patches)
    points = middles[np.lexsort([plan_areas, patches])[np.cumsum(sizes) - 1]]
    inward = np.column_stack([np.bincount(patches, column) / sizes for column in middles.T]) - points
    nudged: Floats = points + inward * _NUDGE / np.maximum(np.linalg.norm(inward, axis=1, keepdims=True), _NUDGE)
    return nudged


def _gather_blocks(corners: Floats, buildings: Ints) -> Ints:
    outlines = hulls(corners, buildings)
    return components(len(outlines), *PlanTree(outlines).query(outlines, distance=_TOUCH))[buildings]

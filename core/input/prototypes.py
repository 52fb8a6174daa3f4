"""A prototype is a shared mesh, stood upright at about the size of some copies. Work on it serves all of those.

Which prototype a copy takes follows from its own matrix, so moving one copy changes nothing for the others.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, Ints, label_rows, runs_of
from .city import City
from .meshes import determinants

MIN_TRIANGLES = 100  # smaller meshes are worked on as quickly as they are placed
_RUNGS = 2  # sizes of prototype for each doubling
_ROUNDING = 1e-4  # of a rung, so that a scale of 1 stays on its rung in float32
_FLATTEST = 1e-9  # the least volume that a matrix may leave of a unit cube, after its scale is taken out


@dataclass(frozen=True, eq=False)
class Prototype:
    """A mesh that is at least as large, in every direction, as each of its members."""

    members: Ints
    moves: Floats
    """(members, 3, 4): from the prototype to the world."""
    mesh: int
    axes: Ints
    scales: Floats
    """The prototype's x, y and z are these axes of the mesh, times these. That is never a mirror."""

    def corners(self, city: City, held: Ints) -> Floats:
        """(n, 3, 3), for some triangles of `city.meshes`."""
        return np.ascontiguousarray(city.meshes.vertices[city.meshes.triangles[held]][:, :, self.axes] * self.scales)


def find_prototypes(city: City, objects: Ints, most_tilt: float) -> Iterator[Prototype]:
    """Of those of some objects that are copies, and lean by at most a slope once an axis is stood upright."""
    objects = objects[city.is_copy[objects] & (np.diff(city.first_triangle)[objects] >= MIN_TRIANGLES)]
    lengths = np.linalg.norm(city.transforms[objects, :3, :3], axis=1)
    is_solid = np.abs(determinants(city.transforms[objects])) > _FLATTEST * lengths.prod(axis=1)
    objects, lengths = objects[is_solid], lengths[is_solid]
    linear, each = city.transforms[objects, :3, :3], np.arange(len(objects))[:, None]

    up = (np.abs(linear[:, 2]) / lengths).argmax(axis=1)[:, None]
    axes = (up + np.arange(1, 4)) % 3
    signs = np.where([False, True, True], np.sign(linear[each, 2, up]), 1.0)
    scales = _rung_above(lengths[each, axes])
    turns = linear.transpose(0, 2, 1)[each, axes].transpose(0, 2, 1) / (scales * signs)[:, None]
    # A shear lengthens some direction more than any axis. This bounds it by Gershgorin's theorem.
    shear = _rung_above(np.sqrt(np.abs(np.einsum("nki,nkj->nij", turns, turns)).sum(axis=2).max(axis=1, initial=0)))
    turns, scales = turns / np.maximum(shear, 1)[:, None, None], scales * signs * np.maximum(shear, 1)[:, None]
    moves = np.ascontiguousarray(np.concatenate([turns, city.transforms[objects, :3, 3:]], axis=2))

    kept = np.flatnonzero(tilts(moves) <= most_tilt * turns[:, 2, 2])
    prototype, _ = label_rows(city.mesh_of[objects[kept]], up[kept, 0], *scales[kept].T)
    for some in np.split(kept[np.argsort(prototype, kind="stable")], runs_of(prototype, 0)[1:-1]) if len(kept) else ():
        yield Prototype(objects[some], moves[some], int(city.mesh_of[objects[some[0]]]), axes[some[0]], scales[some[0]])


def tilts(moves: Floats) -> Floats:
    """The most by which each move takes a point up for each metre sideways, or sideways for each metre up."""
    most: Floats = np.maximum(np.linalg.norm(moves[:, 2, :2], axis=1), np.linalg.norm(moves[:, :2, 2], axis=1))
    return most


def _rung_above(scales: Floats) -> Floats:
    rungs = np.ceil(_RUNGS * np.log2(scales) - _ROUNDING).astype(np.intc)  # the widest that ldexp takes on Windows
    above: Floats = np.ldexp(np.where(rungs % _RUNGS, np.sqrt(2), 1.0), rungs // _RUNGS)
    return above

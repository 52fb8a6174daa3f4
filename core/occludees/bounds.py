"""Bounds from outside for everything that can be culled, and the frames of its slices."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geometry.arrays import Bools, Ints, Records, batches, starts_of
from ..input.city import City
from ..input.prototypes import Prototype, find_prototypes, tilts
from ..native.constants import MAX_OUTER_HULLS, SLICES
from ..native.library import allocated, checked, library
from ..native.structs import FRAME, OUTER_HULL
from ..slices import SliceFrames

_BATCH = 20_000  # triangles: each object of a batch takes the memory for the most outer hulls
_OBJECT_COST = 10  # in triangles, so that a batch of tiny objects stays small too
_MAX_TILT = 0.3  # a copy that leans more is bounded by its own triangles, since its floor would stand out too far


@dataclass(frozen=True, eq=False)
class OuterBounds:
    """The PvsOuterHull records of all objects, and a PvsFrame for each object."""

    outer_hulls: Records
    frames: Records
    margin: float
    """How far the outer hulls keep from the meshes, which may sway by as much."""

    def slice_frames(self) -> SliceFrames:
        """The frames as a bake keeps them."""
        frames: Any = self.frames
        counts = np.full((len(frames), 3), SLICES, np.uint8)
        return SliceFrames(frames["origin"].copy(), frames["axis"].copy(), frames["size"].copy(), counts)


def bound_objects(city: City, is_wanted: Bools, margin: float, threads: int) -> OuterBounds:
    """Covers each wanted object with a few convex outer hulls."""
    frames, is_left = np.zeros(len(city.placements), FRAME), is_wanted & (np.diff(city.first_triangle) > 0)
    frames["axis"][:, 0], frames["size"] = 1, 1
    parts, wanted = [np.empty(0, OUTER_HULL)], max(int(is_left.sum()), 1)
    for prototype in find_prototypes(city, np.flatnonzero(is_left), _MAX_TILT):
        is_left[prototype.members] = False
        parts.append(_bound_copies(city, prototype, margin, threads, frames))
    left = np.flatnonzero(is_left)
    for first, stop in batches(starts_of(np.diff(city.first_triangle)[left] + _OBJECT_COST), _BATCH):
        parts.append(_bound_each(city, left[first:stop], margin, threads, frames))
    hulls = np.concatenate(parts)
    is_mixed = len(left) < wanted
    return OuterBounds(hulls[np.argsort(hulls["object"], kind="stable")] if is_mixed else hulls, frames, margin)


def _bound_each(city: City, objects: Ints, margin: float, threads: int, frames: Records) -> Records:
    """The outer hulls of some objects. Writes their frames."""
    triangles = city.triangles_of(objects)
    triangles = triangles[city.is_drawn[triangles]]
    runs = np.append(np.searchsorted(triangles, city.first_triangle[objects]), len(triangles))
    count = len(objects)
    hulls = np.empty((count, MAX_OUTER_HULLS), OUTER_HULL)
    counts, own = np.empty(count, np.int32), np.zeros(count, FRAME)
    checked(library().pvs_bound_objects(city.corners(triangles), runs, count, margin, threads, hulls, counts, own))
    frames[objects] = own
    kept: Records = hulls[np.arange(MAX_OUTER_HULLS) < counts[:, None]]
    kept["object"] = np.repeat(objects, counts)
    return kept


def _bound_copies(city: City, prototype: Prototype, margin: float, threads: int, frames: Records) -> Records:
    """The outer hulls of a prototype's members. Writes their frames."""
    meshes, mesh = city.meshes, prototype.mesh
    corners = prototype.corners(city, np.arange(meshes.first_triangle[mesh], meshes.first_proxy[mesh]))
    hull_count = np.zeros(1, np.int32)
    handle = allocated(library().pvs_prototype_new(corners, len(corners), hull_count))
    try:
        members, moves = prototype.members, prototype.moves
        hulls, own = np.empty((len(members), hull_count[0]), OUTER_HULL), np.zeros(len(members), FRAME)
        copies = moves, tilts(moves), city.placements.bounds[members], len(members)
        library().pvs_bound_copies(handle, *copies, margin, threads, hulls, own)
        frames[members], hulls["object"] = own, members[:, None]
        return hulls.ravel()
    finally:
        library().pvs_prototype_free(handle)

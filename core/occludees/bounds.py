"""Bounds from outside for everything that can be culled, and the frames of its slices."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geometry.arrays import Bools, Ints, Records, batches, starts_of
from ..input.city import City
from ..input.prototypes import Form, find_forms, tilts
from ..native.library import allocated, checked, library
from ..native.structs import FRAME, MAX_PIECES, PIECE, SLICES
from ..slices import SliceFrames

_BATCH = 20_000  # triangles: each object of a batch takes the memory for the most pieces
_OBJECT_COST = 10  # in triangles, so that a batch of tiny objects stays small too
_MOST_TILT = 0.3  # a copy that leans more is bounded by its own triangles, since its floor would stand out too far


@dataclass(frozen=True, eq=False)
class OuterBounds:
    """The PvsPiece records of all objects, and a PvsFrame for each object."""

    pieces: Records
    frames: Records
    margin: float
    """How far the pieces keep from the meshes, which may sway by as much."""

    def slice_frames(self) -> SliceFrames:
        """The frames as a bake keeps them."""
        frames: Any = self.frames
        counts = np.full((len(frames), 3), SLICES, np.uint8)
        return SliceFrames(frames["origin"].copy(), frames["axis"].copy(), frames["size"].copy(), counts)


def bound_objects(city: City, is_wanted: Bools, margin: float, threads: int) -> OuterBounds:
    """Covers each wanted object with a few convex pieces."""
    frames, is_left = np.zeros(len(city.placements), FRAME), is_wanted & (np.diff(city.first_triangle) > 0)
    frames["axis"][:, 0], frames["size"] = 1, 1
    parts, wanted = [np.empty(0, PIECE)], max(int(is_left.sum()), 1)
    for form in find_forms(city, np.flatnonzero(is_left), _MOST_TILT):
        is_left[form.members] = False
        parts.append(_bound_copies(city, form, margin, threads, frames))
    left = np.flatnonzero(is_left)
    for first, stop in batches(starts_of(np.diff(city.first_triangle)[left] + _OBJECT_COST), _BATCH):
        parts.append(_bound_each(city, left[first:stop], margin, threads, frames))
    pieces = np.concatenate(parts)
    is_mixed = len(left) < wanted
    return OuterBounds(pieces[np.argsort(pieces["object"], kind="stable")] if is_mixed else pieces, frames, margin)


def _bound_each(city: City, objects: Ints, margin: float, threads: int, frames: Records) -> Records:
    """The pieces of some objects. Writes their frames."""
    triangles = city.triangles_of(objects)
    triangles = triangles[city.is_drawn[triangles]]
    runs = np.append(np.searchsorted(triangles, city.first_triangle[objects]), len(triangles))
    count = len(objects)
    pieces, counts, own = np.empty((count, MAX_PIECES), PIECE), np.empty(count, np.int32), np.zeros(count, FRAME)
    checked(library().pvs_bound_objects(city.corners(triangles), runs, count, margin, threads, pieces, counts, own))
    frames[objects] = own
    kept: Records = pieces[np.arange(MAX_PIECES) < counts[:, None]]
    kept["object"] = np.repeat(objects, counts)
    return kept


def _bound_copies(city: City, form: Form, margin: float, threads: int, frames: Records) -> Records:
    """The pieces of a form's members. Writes their frames."""
    corners = form.corners(city, np.arange(city.meshes.first_triangle[form.mesh], city.meshes.first_proxy[form.mesh]))
    piece_count = np.zeros(1, np.int32)
    handle = allocated(library().pvs_form_new(corners, len(corners), piece_count))
    try:
        members, moves = form.members, form.moves
        pieces, own = np.empty((len(members), piece_count[0]), PIECE), np.zeros(len(members), FRAME)
        copies = moves, tilts(moves), city.placements.bounds[members], len(members)
        library().pvs_bound_copies(handle, *copies, margin, threads, pieces, own)
        frames[members], pieces["object"] = own, members[:, None]
        return pieces.ravel()
    finally:
        library().pvs_form_free(handle)

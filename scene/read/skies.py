"""Takes a sky or a fog volume out of the buildings."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ...core.geometry.arrays import Floats
from ...core.input.enclosures import REASON, find_enclosures
from ..roles import Role
from .mesh_instances import Piece


def set_skies_aside(pieces: Sequence[Piece]) -> list[Piece]:
    """The same pieces, with those that surround the town made unusable. The artist's word beats the guess."""
    sound = [index for index, piece in enumerate(pieces) if piece.bounds is not None and not piece.is_helper]
    bounds = np.array([pieces[index].bounds for index in sound]).reshape(-1, 2, 3)
    vouched = Role.BUILDING | Role.GROUND | Role.OCCLUDER
    may_be = np.array([not (pieces[index].role & vouched or pieces[index].proxy) for index in sound], bool)

    def faces_of(number: int) -> tuple[Floats, bool]:
        piece = pieces[sound[number]]
        return piece.world_vertices()[piece.shape.triangles], bool(piece.surface.may_hide.any())

    result = list(pieces)
    for number in find_enclosures(bounds, may_be, faces_of):
        result[sound[number]] = dataclasses.replace(pieces[sound[number]], unusable=REASON)
    return result

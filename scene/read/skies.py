"""Takes a sky or a fog volume out of the buildings."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ...core.geometry.arrays import Floats
from ...core.input.enclosures import REASON, find_enclosures
from ..roles import Role
from .mesh_instances import MeshInstance


def set_skies_aside(instances: Sequence[MeshInstance]) -> list[MeshInstance]:
    """The same mesh instances, with those that surround the town made unusable. The artist's word beats the guess."""
    sound = [index for index, each in enumerate(instances) if each.bounds is not None and not each.is_helper]
    bounds = np.array([instances[index].bounds for index in sound]).reshape(-1, 2, 3)
    vouched = Role.BUILDING | Role.GROUND | Role.OCCLUDER
    may_be = np.array([not (instances[index].role & vouched or instances[index].proxy) for index in sound], bool)

    def faces_of(number: int) -> tuple[Floats, bool]:
        instance = instances[sound[number]]
        return instance.world_vertices()[instance.shape.triangles], bool(instance.surface.may_hide.any())

    result = list(instances)
    for number in find_enclosures(bounds, may_be, faces_of):
        result[sound[number]] = dataclasses.replace(instances[sound[number]], unusable=REASON)
    return result

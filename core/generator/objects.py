"""A generated city as named objects, and as the input of a bake."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from ..errors import InputError
from ..geometry.arrays import Floats, Ints, starts_of
from ..input.city import City
from .meshes import building_mesh, ground_mesh
from .plan import plan_city

MAX_BLOCKS = 160  # about 170 km² and 350,000 buildings
MAX_DETAILED_BLOCKS = 24  # about 30 million triangles
MAX_SEED = 2**31 - 1
_OUTSKIRTS = 40.0  # metres of ground round the blocks


@dataclass(frozen=True, eq=False)
class GeneratedObject:
    """One mesh, neither rotated nor scaled. Lengths are in metres."""

    name: str
    location: tuple[float, float, float]
    vertices: Floats
    """(n, 3) float32, relative to the location."""
    triangles: Ints
    """(m, 3) int32, anticlockwise when seen from outside."""
    is_ground: bool


def generate_city(blocks: int = 6, seed: int = 0, detailed: bool = False) -> list[GeneratedObject]:
    """The ground and then the buildings of `blocks` x `blocks` city blocks, centred on the origin.

    `detailed` gives the same buildings ledges and recessed windows, some thousands of triangles each.
    """
    _require_within("blocks", blocks, 1, MAX_BLOCKS)
    if detailed:
        _require_within("With detailed façades, blocks", blocks, 1, MAX_DETAILED_BLOCKS)
    _require_within("seed", seed, 0, MAX_SEED)
    plan = plan_city(int(blocks), int(seed))
    ground = ground_mesh(plan.width + 2 * _OUTSKIRTS, plan.depth + 2 * _OUTSKIRTS)
    objects = [GeneratedObject("Ground", (0.0, 0.0, 0.0), *ground, is_ground=True)]
    for number, building in enumerate(plan.buildings, start=1):
        mesh = building_mesh(building, detailed=detailed)
        objects.append(GeneratedObject(f"{building.kind} {number:04}", (*building.centre, 0.0), *mesh, is_ground=False))
    return objects


def to_city(objects: Sequence[GeneratedObject]) -> City:
    """The objects in world space, ready to bake."""
    if not objects:
        raise InputError("Nothing to bake: there are no objects")
    first_vertices = starts_of(np.array([len(item.vertices) for item in objects]))
    return City.from_arrays(
        vertices=np.concatenate([item.vertices + np.array(item.location) for item in objects]),
        triangles=np.concatenate(
            [item.triangles + first for item, first in zip(objects, first_vertices, strict=False)]
        ),
        owner=np.repeat(np.arange(len(objects)), [len(item.triangles) for item in objects]),
        names=[item.name for item in objects],
        is_ground=[item.is_ground for item in objects],
    )


def _require_within(name: str, value: object, least: int, greatest: int) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= greatest:
        raise InputError(f"{name} is {value!r}: it must be a whole number from {least} to {greatest:,}")

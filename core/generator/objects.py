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

# Red, green, blue and alpha.
MATERIALS = {
    "Street": (0.22, 0.22, 0.24, 1.0),
    "Plaster": (0.85, 0.78, 0.6, 1.0),
    "Brick": (0.6, 0.26, 0.18, 1.0),
    "Stone": (0.55, 0.58, 0.6, 1.0),
    "Card": (0.5, 0.47, 0.42, 1.0),
    "Tiles": (0.35, 0.17, 0.13, 1.0),
    "Wood": (0.4, 0.24, 0.1, 1.0),
    "Door": (0.1, 0.3, 0.22, 1.0),
    "Iron": (0.06, 0.06, 0.07, 1.0),
    "Leaves": (0.13, 0.38, 0.12, 1.0),
    "Dark Glass": (0.08, 0.14, 0.22, 1.0),
    "Glass": (0.6, 0.8, 0.9, 0.25),
}
ONE_SIDED = frozenset(MATERIALS) - {"Glass", "Street"}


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
    material: str = ""
    """A key of MATERIALS, or empty."""


def generate_city(blocks: int = 6, seed: int = 0, detailed: bool = False) -> list[GeneratedObject]:
    """The ground and then the buildings of `blocks` x `blocks` city blocks, centred on the origin.

    `detailed` gives the same buildings ledges and recessed windows, some thousands of triangles each.
    """
    require_within("blocks", blocks, 1, MAX_BLOCKS)
    if detailed:
        require_within("With detailed façades, blocks", blocks, 1, MAX_DETAILED_BLOCKS)
    require_within("seed", seed, 0, MAX_SEED)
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
    sizes = [len(item.triangles) for item in objects]
    return City.from_arrays(
        vertices=np.concatenate([item.vertices + np.array(item.location) for item in objects]),
        triangles=np.concatenate(
            [item.triangles + first for item, first in zip(objects, first_vertices, strict=False)]
        ),
        owner=np.repeat(np.arange(len(objects)), sizes),
        names=[item.name for item in objects],
        is_ground=[item.is_ground for item in objects],
        may_hide=np.repeat([item.material not in ("Glass", "Door") for item in objects], sizes),
        one_sided=np.repeat([item.material in ONE_SIDED for item in objects], sizes),
    )


def require_within(name: str, value: object, least: int, greatest: int) -> None:
    """Raises an InputError for anything but a whole number within these."""
    if not isinstance(value, Integral) or not least <= int(value) <= greatest:
        raise InputError(f"{name} is {value!r}: it must be a whole number from {least} to {greatest:,}")

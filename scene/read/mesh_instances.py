"""A mesh instance is one mesh at one transform, and becomes one placement. It refers to no Blender data."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from bpy.types import Object

from ...core.format.provenance import FINGERPRINT_SIZE
from ...core.geometry.arrays import Bools, Floats
from ...core.input.city import MAX_COORDINATE
from ..roles import Role
from .meshes import NO_SHAPE, Shape

SURFACE_TYPES = {"MESH", "CURVE", "SURFACE", "FONT", "META"}


def can_be_baked(obj: Object) -> bool:
    """False for lights, cameras, plain empties and the like."""
    return obj.type in SURFACE_TYPES or (obj.instance_type == "COLLECTION" and obj.instance_collection is not None)


def fingerprint_of(*parts: bytes) -> bytes:
    """A few bytes that tell contents apart."""
    digest = hashlib.blake2b(digest_size=FINGERPRINT_SIZE)
    for part in parts:
        digest.update(len(part).to_bytes(8, "little"))
        digest.update(part)
    return digest.digest()


def rounded(values: Floats, step: float) -> bytes:
    """For a fingerprint that must not depend on a machine's last digits."""
    with np.errstate(all="ignore"):
        return np.asarray(np.round(values / step) + 0.0).tobytes()  # the sum makes 0 of -0


@dataclass(frozen=True, eq=False)
class Surface:
    """A shape, and what each of its triangles does to a sight line. Mesh instances that agree in these share one."""

    shape: Shape
    may_hide: Bools
    one_sided: Bools
    rejection: str | None = None
    """Why some or all of its faces hide nothing."""
    kind: str | None = None
    """That of a note of its own, for a doubt that the report lists apart."""

    @classmethod
    def hiding_nothing(cls, shape: Shape, rejection: str | None, kind: str | None = None) -> "Surface":
        none = np.broadcast_to(False, len(shape.triangles))
        return cls(shape, none, none, rejection, kind)

    @cached_property
    def fingerprint(self) -> bytes:
        arrays = self.shape.vertices, self.shape.outlines, self.may_hide, self.one_sided
        return fingerprint_of(*(each.tobytes() for each in arrays))


_IDENTITY = np.eye(3, 4)
_NO_SURFACE = Surface.hiding_nothing(NO_SHAPE, None)


@dataclass(frozen=True, eq=False)
class Level:
    """One of a building's levels of detail."""

    stem: str
    """What the names of the levels have in common."""
    number: int


@dataclass(frozen=True, eq=False)
class MeshInstance:
    owner: int
    """The `session_uid` of the object itself, or of its instancer."""
    name: str
    source: str = ""
    instancer: str = ""
    holders: str = ""
    """The names of the empty that is its parent, and of the instancers above it."""
    surface: Surface = _NO_SURFACE
    matrix: Floats | None = None
    """(3, 4) float64, from the shape's space to the world in metres."""
    unusable: str | None = None
    """Why it neither hides nor is hidden."""
    sweep: Floats | None = None
    """For one that is unusable because it moves: the box that it stays within, if that is known."""
    is_removed: bool = False
    """Whether an engine does not draw it, because of its name."""
    role: Role = Role.AUTOMATIC
    limits_cells: bool = False
    proxy: "MeshInstance | None" = None
    offset: Floats = field(default_factory=lambda: _IDENTITY)
    """For a proxy: (3, 4), from its shape's space to that of the mesh instance for which it stands."""
    level: Level | None = None
    lod_group: int = -1
    lod_count: int = 0
    """How many mesh instances share its `lod_group`."""

    @property
    def shape(self) -> Shape:
        return self.surface.shape

    @property
    def is_given_ground(self) -> bool:
        return Role.GROUND in self.role and Role.BUILDING not in self.role and not self.is_removed

    @property
    def is_helper(self) -> bool:
        """Whether it only marks where cells go. It may still turn out to be ground, as a road does."""
        return self.limits_cells and not self.role

    @cached_property
    def is_mirrored(self) -> bool:
        if self.matrix is None:
            return False
        (a, b, c, _), (d, e, f, _), (g, h, i, _) = self.matrix.tolist()
        return bool((b * f - c * e) * g + (c * d - a * f) * h + (a * e - b * d) * i < 0)

    def world_vertices(self) -> Floats:
        if self.matrix is None:
            return np.zeros((0, 3))
        # Not `@`: the linear algebra library ends the process if it runs out of memory.
        with np.errstate(all="ignore"):  # the core reports broken coordinates
            rows: Floats = np.einsum("ij,jn->in", self.matrix[:, :3], self.shape.vertices.T.astype(float, order="C"))
            rows += self.matrix[:, 3:]
        return rows.T

    @cached_property
    def bounds(self) -> Floats | None:
        """The low and high corner in the world. None if it is unusable, empty or broken."""
        if self.unusable or self.matrix is None or not len(self.shape.vertices):
            return None
        vertices = self.world_vertices()
        bounds = np.array([vertices.min(axis=0), vertices.max(axis=0)])
        return bounds if (np.abs(bounds) <= MAX_COORDINATE).all() else None

    @cached_property
    def fingerprint(self) -> bytes:
        """Of all that a bake takes from it but its place, which the bounds tell. Names play no part."""
        if self.bounds is None or self.matrix is None:
            return bytes(FINGERPRINT_SIZE)
        linear = self.matrix[:, :3]
        parts = [self.surface.fingerprint, rounded(linear, 1e-4 * (np.abs(linear).max() or 1))]
        parts += [f"{self.role.value} {self.is_helper} {self.lod_count}".encode()]
        if self.proxy and self.proxy.bounds is not None:
            parts += [self.proxy.fingerprint, rounded(self.proxy.bounds - self.bounds, 0.002)]
        return fingerprint_of(*parts)

"""A city's triangles as faces.c takes them."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, Ints, Records, Table
from ...input.city import City
from ...native.constants import DRAWN, ONE_SIDED, OPAQUE
from ...native.structs import GRAPH_DEF
from ...settings import Settings


@dataclass(frozen=True, eq=False)
class Faces(Table):
    """Every triangle of a city, with each copy of a shared mesh expanded."""

    corners: Floats
    objects: Ints
    flags: Ints
    """OPAQUE, ONE_SIDED and DRAWN."""

    @classmethod
    def of(cls, city: City, settings: Settings) -> "Faces":
        every = np.arange(city.first_triangle[-1])
        is_one_sided = city.one_sided[every] | settings.cull_back_faces
        flags = OPAQUE * city.may_hide[every] + ONE_SIDED * is_one_sided + DRAWN * city.is_drawn[every]
        return cls(city.corners(every), city.owners_of(every).astype(np.int32), flags.astype(np.uint8))

    def definition(self, settings: Settings) -> Records:
        """A PvsGraphDef with what concerns the faces. It refers to these arrays."""
        definition, points = np.zeros(1, GRAPH_DEF), self.corners.reshape(-1, 3)
        for name, array in vars(self).items():
            definition[name] = array.ctypes.data
        definition["face_count"], definition["gap_tolerance"] = len(self.objects), settings.gap_tolerance
        definition["origin"] = np.median(points[:: len(points) // 1000 + 1], axis=0).round()
        return definition

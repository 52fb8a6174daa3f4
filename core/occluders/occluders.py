"""The one type in which any filter shows what it hides things by."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..geometry.arrays import Floats, Records
from .footprints.prisms import Prisms


@dataclass(frozen=True, eq=False)
class Occluders:
    """In world metres. A filter leaves empty the kinds that it does not use."""

    footprints: Prisms = field(default_factory=Prisms.none)
    """What was taken for solid, before shrinking."""
    shrunk: Prisms = field(default_factory=Prisms.none)
    edges: Floats = field(default_factory=lambda: np.zeros((0, 2, 3)))
    """(n, 2, 3): the crests of hills and roofs, which hide all that is below them."""
    polygons: Floats = field(default_factory=lambda: np.zeros((0, 4, 3)))
    """(n, 4, 3) corners. A triangle repeats its first."""

    @classmethod
    def joined(cls, parts: Sequence["Occluders"]) -> "Occluders":
        """Those of at least one filter. Footprints that several share are there once."""
        return cls(
            Prisms.joined(list(dict.fromkeys(part.footprints for part in parts))),
            Prisms.joined([part.shrunk for part in parts]),
            np.concatenate([part.edges for part in parts]),
            np.concatenate([part.polygons for part in parts]),
        )


def crests(ridges: Records) -> Floats:
    """The (n, 2, 3) ends of PvsRidge records, as low as they hide."""
    ends: Floats = np.asarray(ridges["ends"]) - np.asarray(ridges["drop"])[:, None, None] * np.array([0, 0, 1])
    return ends

"""The one type in which any filter shows what it hides things by."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..footprints.prisms import Prisms


@dataclass(frozen=True, eq=False)
class Occluders:
    """In world metres. A filter leaves empty the kinds that it does not use."""

    footprints: Prisms = field(default_factory=Prisms.none)
    """What was taken for solid, before shrinking."""
    shrunk: Prisms = field(default_factory=Prisms.none)
    triangles: Floats = field(default_factory=lambda: np.zeros((0, 3, 3)))
    """(n, 3, 3) corners."""

    @classmethod
    def joined(cls, parts: Sequence["Occluders"]) -> "Occluders":
        """Those of at least one filter. Footprints that several share are there once."""
        return cls(
            Prisms.joined(list(dict.fromkeys(part.footprints for part in parts))),
            Prisms.joined([part.shrunk for part in parts]),
            np.concatenate([part.triangles for part in parts]),
        )

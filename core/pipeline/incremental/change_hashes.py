"""What a bake keeps of the geometry that its cells were computed in, so that an update can tell where that changed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...format.sections import BodyReader, corrupt, pack_number
from ...geometry.arrays import Floats, Ints, Table

REVISION = 13
"""Goes up with any change to what a bake finds, so that no cells of an earlier release are kept or resumed."""

_DIGEST_SIZE = 16
_REGION = np.dtype([("digest", "<u8"), ("box", "<f4", 5)])

Digests = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Regions(Table):
    """Parts of the geometry. Only the equality of digests has a meaning."""

    digests: Digests
    boxes: Floats
    """(n, 5) float32: the low x and y, and the high x, y and z."""

    @classmethod
    def round(cls, digests: Digests, boxes: Floats) -> "Regions":
        outward = np.array([-np.inf, -np.inf, np.inf, np.inf, np.inf], np.float32)
        return cls(digests, np.nextafter(boxes.astype(np.float32), outward))

    def lacking_in(self, other: "Regions") -> Floats:
        """The (n, 2, 3) low and high corners of those that are not among others. They are flat, at their tops."""
        return self.boxes[~np.isin(self.digests, other.digests)][:, [[0, 1, 4], [2, 3, 4]]].astype(np.float64)

    def to_bytes(self) -> bytes:
        records = np.zeros(len(self.digests), _REGION)
        records["digest"], records["box"] = self.digests, self.boxes
        return pack_number(len(records)) + records.tobytes()

    @classmethod
    def read(cls, body: BodyReader) -> "Regions":
        records = body.records(_REGION, body.number())
        if not np.isfinite(records["box"]).all():
            raise corrupt("its redo section has an impossible box")
        return cls(records["digest"].copy(), records["box"].copy())


@dataclass(frozen=True, eq=False)
class ChangeHashes:
    whole: bytes
    """The digest of all that may change any cell: the settings, the ground, and what is always visible."""
    extent: Ints
    """(2, 2): the first square of the grid, and the one after the last."""
    objects: Digests
    blocks: Regions
    """Their walls decide where samples lie."""
    occluders: Regions

    def to_bytes(self) -> bytes:
        numbers = self.extent.astype("<i4").tobytes() + self.objects.astype("<u8").tobytes()
        return self.whole + numbers + self.blocks.to_bytes() + self.occluders.to_bytes()

    @classmethod
    def read(cls, body: BodyReader, object_count: int) -> "ChangeHashes":
        whole, extent = body.take(_DIGEST_SIZE), body.records(np.dtype("<i4"), 4).reshape(2, 2)
        return cls(whole, extent, body.records(np.dtype("<u8"), object_count), Regions.read(body), Regions.read(body))

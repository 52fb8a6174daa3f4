"""The virtual occluders of one layer's cells as bytes, as an `occl` section has them from the floor on."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Records
from ..native.structs import OCCLUDER
from .sections import BodyReader, corrupt

NO_FLOOR = -1e9

_FLOOR = struct.Struct("<f")
_RECORD = np.dtype([("packed", "<u4"), ("distances", "u1", 2)])
_BEARING_BITS = 11


@dataclass(frozen=True, eq=False)
class LayerOccluders:
    """The records stay packed until a cell is asked for."""

    floor: float
    """Lines that stay above it pass through no hole in the ground."""
    records: Sequence[bytes]

    def of_cell(self, rank: int) -> Records:
        """PvsOccluder records."""
        stored = np.frombuffer(self.records[rank], _RECORD)
        occluders = np.zeros(len(stored), OCCLUDER)
        packed = stored["packed"].astype(np.int64)
        occluders["bearings"] = packed[:, None] >> np.array([0, _BEARING_BITS]) & (1 << _BEARING_BITS) - 1
        occluders["height"], occluders["distances"] = packed >> 2 * _BEARING_BITS, stored["distances"]
        return occluders


def pack_occluders(floor: float, of_cells: Sequence[Records]) -> bytes:
    """From PvsOccluder records for each cell. The floor is rounded up."""
    parts = [_FLOOR.pack(np.nextafter(np.float32(max(floor, NO_FLOOR)), np.float32(np.inf)))]
    for occluders in of_cells:
        stored, (first, second) = np.zeros(len(occluders), _RECORD), occluders["bearings"].T.astype(np.int64)
        stored["packed"] = first | second << _BEARING_BITS | occluders["height"].astype(np.int64) << 2 * _BEARING_BITS
        stored["distances"] = occluders["distances"]
        parts.append(bytes([len(stored)]) + stored.tobytes())
    return b"".join(parts)


def read_occluders(data: bytes, cell_count: int) -> LayerOccluders:
    """The counterpart of `pack_occluders`. A layer without any has no bytes."""
    if not data:
        return LayerOccluders(NO_FLOOR, (b"",) * cell_count)
    body = BodyReader(b"occl", data)
    (floor,) = body.fields(_FLOOR)
    if not math.isfinite(floor):
        raise corrupt("a layer's virtual occluders have an impossible floor")
    records = [body.take(body.take(1)[0] * _RECORD.itemsize) for _ in range(cell_count)]
    body.finish()
    return LayerOccluders(floor, records)

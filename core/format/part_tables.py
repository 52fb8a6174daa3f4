"""The `part` and `suns` sections, which say what the layers' lists of parts and of casters stand for."""

import struct
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats
from ..occludees.parts import MAX_PARTS, Parts
from .sections import BodyReader, corrupt, pack_number

_GRID = np.dtype([("object", "<u4"), ("low", "<f8", 3), ("side", "<f8"), ("counts", "<u4", 3)])
_MARGIN = struct.Struct("<f")
_CONE = np.dtype(("<f4", 4))
_MIN_SIDE, _MAX_LENGTH = 1e-3, 1e9  # metres


class Suns(NamedTuple):
    """The light for which the casters hold."""

    margin: float
    """How far from a point its shadow may be looked up."""
    cones: Floats
    """As in shadows/suns.py."""


def pack_parts(parts: Parts) -> bytes:
    """The body of the `part` section."""
    records = np.zeros(len(parts.objects), _GRID)
    records["object"] = parts.objects
    for field in ("low", "side", "counts"):
        records[field] = parts.grids[field]
    return pack_number(len(records)) + records.tobytes()


def read_parts(body: BodyReader, object_count: int) -> Parts:
    """The counterpart of `pack_parts`."""
    records = body.records(_GRID, body.number())
    objects, counts = records["object"].astype(np.int64), records["counts"].astype(np.int64)
    checks = (
        np.diff(objects, prepend=-1, append=object_count) > 0,
        np.abs(records["low"]) <= _MAX_LENGTH,
        (records["side"] >= _MIN_SIDE) & (records["side"] <= _MAX_LENGTH),
        counts >= 1,
        counts.prod(axis=1, dtype=np.float64).sum() <= MAX_PARTS,
    )
    if not all(check.all() for check in checks):
        raise corrupt("an object has an impossible grid of parts")
    return Parts.of(objects, records["low"], records["side"], counts)


def pack_suns(suns: Suns) -> bytes:
    """The body of the `suns` section."""
    return _MARGIN.pack(suns.margin) + pack_number(len(suns.cones)) + suns.cones.astype("<f4").tobytes()


def read_suns(body: BodyReader) -> Suns:
    """The counterpart of `pack_suns`."""
    (margin,), cones = body.fields(_MARGIN), body.records(_CONE, body.number())
    if not (np.isfinite(margin) and np.isfinite(cones).all()):
        raise corrupt("its suns section has a number that is not finite")
    return Suns(margin, cones)

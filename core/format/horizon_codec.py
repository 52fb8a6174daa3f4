"""The horizons of one layer's cells as bytes, as a `hrzn` section has them from the floor on."""

import math
import struct
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Ints
from ..horizons import as_records, blank_horizons
from ..native.constants import HORIZON_SECTORS
from ..native.library import library
from .sections import BodyReader, corrupt

_HEAD = struct.Struct("<ff")
_RUN = np.dtype("<u2")


class LayerHorizons(NamedTuple):
    floor: float
    """What reaches down to this height is never hidden."""
    margin: float
    """By which a cell's box must be grown to hold all its eyes."""
    horizons: Ints


def pack_horizons(layer: LayerHorizons) -> bytes:
    """It keeps the highest step of each sector, and rounds the lengths up."""
    runs = np.empty(len(layer.horizons) * HORIZON_SECTORS, _RUN)
    count = library().pvs_pack_horizons(as_records(layer.horizons), len(layer.horizons), runs)
    lengths = np.nextafter(np.array([layer.floor, layer.margin], np.float32), np.float32(np.inf))
    return _HEAD.pack(*lengths.tolist()) + runs[:count].tobytes()


def read_horizons(data: bytes, cell_count: int) -> LayerHorizons:
    """The counterpart of `pack_horizons`. Raises a FormatError."""
    body = BodyReader(b"hrzn", data)
    floor, margin = body.fields(_HEAD)
    runs = body.records(_RUN, (len(data) - _HEAD.size) // _RUN.itemsize).copy()
    body.finish()
    horizons = blank_horizons(cell_count)
    if not (math.isfinite(floor) and 0 <= margin < math.inf):
        raise corrupt("a layer's horizons have an impossible floor or margin")
    if library().pvs_unpack_horizons(runs, len(runs), cell_count, as_records(horizons)):
        raise corrupt("a layer's horizons do not cover its cells exactly")
    return LayerHorizons(floor, margin, horizons)

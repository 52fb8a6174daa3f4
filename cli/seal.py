"""Marks the demo's files with a checksum at their end, which is lost as soon as the user saves over them."""

import hashlib
import struct
from pathlib import Path

_TAG = b"urban-pvs demo"
_DIGEST_SIZE = 16
# A frame that Zstandard skips, for a compressed .blend. Readers of a PNG stop before it.
_HEAD = struct.pack("<II", 0x184D2A50, len(_TAG) + _DIGEST_SIZE) + _TAG


def seal(path: Path) -> None:
    mark = _mark_for(path.read_bytes())
    with path.open("ab") as file:
        file.write(mark)


def is_sealed(path: Path) -> bool:
    data, size = path.read_bytes(), len(_HEAD) + _DIGEST_SIZE
    return data[-size:] == _mark_for(data[:-size])


def _mark_for(data: bytes) -> bytes:
    return _HEAD + hashlib.blake2b(data, digest_size=_DIGEST_SIZE).digest()

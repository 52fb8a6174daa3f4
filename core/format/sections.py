"""The frame of a .pvs file: a header, then tagged sections with checksums. docs/format.md describes it."""

import struct
from binascii import crc32
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import FormatError

MAGIC = b"\x89PVS\r\n\x1a\n"
VERSION = 1
HEADER = struct.Struct("<8sI")
UPDATE_ADVICE = "Update Urban PVS to open it"

_SECTION_HEAD = struct.Struct("<4sI")
_CHECKSUM = struct.Struct("<I")
_LAST_TAG = b"DONE"

Section = tuple[bytes, bytes]  # the tag and the body


def write_sections(sections: Iterable[Section]) -> Iterator[bytes]:
    """The pieces of a file, each as soon as its section arrives."""
    yield HEADER.pack(MAGIC, VERSION)
    chain = 0
    for tag, body in sections:
        section = framed(tag, body)
        chain = crc32(section[-_CHECKSUM.size :], chain)
        yield section
    yield framed(_LAST_TAG, _CHECKSUM.pack(chain))


def read_sections(data: bytes) -> Iterator[Section]:
    """The sections of a file. Only when the last has been taken is the file known to be whole."""
    check_header(data)
    chain, start = 0, HEADER.size
    while True:
        tag, body, end = section_at(data, start)
        if tag == _LAST_TAG:
            break
        chain, start = crc32(data[end - _CHECKSUM.size : end], chain), end
        yield tag, body
    if body != _CHECKSUM.pack(chain):
        raise corrupt("sections are missing, repeated or out of order")
    if end != len(data):
        raise corrupt("data follows its end")


def check_header(data: bytes) -> None:
    """Refuses what does not begin as a file that this release can read."""
    if not MAGIC.startswith(data[: len(MAGIC)]):
        raise FormatError("This is not a bake of Urban PVS: it does not begin as a .pvs file does")
    if len(data) < HEADER.size:
        raise _truncated(data)
    _, version = HEADER.unpack_from(data)
    if version > VERSION:
        raise FormatError(
            f"The bake has format version {version}, newer than this release's {VERSION}. {UPDATE_ADVICE}"
        )
    if version < 1:
        raise corrupt("its format version is 0")


def corrupt(cause: str) -> FormatError:
    """The error for content that no release writes."""
    return FormatError(f"The bake is corrupt: {cause}")


def pack_number(value: int) -> bytes:
    """A varint: seven bits a byte, lowest first, with the top bit set on all bytes but the last."""
    packed = bytearray()
    while value >= 0x80:
        packed.append(value & 0x7F | 0x80)
        value >>= 7
    packed.append(value)
    return bytes(packed)


def pack_text(text: str) -> bytes:
    """A length and that many bytes of UTF-8."""
    encoded = text.encode(errors="replace")
    return pack_number(len(encoded)) + encoded


class BodyReader:
    """Takes the fields of one section's body in turn, and never allocates for more than is there."""

    def __init__(self, tag: bytes, body: bytes) -> None:
        self._name = tag.decode()
        self._body = body
        self._position = 0

    @property
    def at_end(self) -> bool:
        return self._position == len(self._body)

    def take(self, size: int) -> bytes:
        start, self._position = self._position, self._position + size
        if self._position > len(self._body):
            raise corrupt(f"its {self._name} section is too short")
        return self._body[start : self._position]

    def rest(self) -> bytes:
        return self.take(len(self._body) - self._position)

    def fields(self, layout: struct.Struct) -> tuple[Any, ...]:
        return layout.unpack(self.take(layout.size))

    def records(self, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
        return np.frombuffer(self.take(count * dtype.itemsize), dtype)

    def number(self) -> int:
        value = 0
        for shift in range(0, 35, 7):
            byte = self.take(1)[0]
            value |= (byte & 0x7F) << shift
            if byte < 0x80 and value < 2**31:
                return value
        raise corrupt(f"its {self._name} section holds a number that is too large")

    def text(self) -> str:
        try:
            return self.take(self.number()).decode()
        except UnicodeDecodeError as error:
            raise corrupt(f"its {self._name} section holds text that is not UTF-8") from error

    def finish(self) -> None:
        if not self.at_end:
            raise corrupt(f"its {self._name} section is too long")


def framed(tag: bytes, body: bytes) -> bytes:
    """One section, with its checksum."""
    checked = _SECTION_HEAD.pack(tag, len(body)) + body
    return checked + _CHECKSUM.pack(crc32(checked))


def section_at(data: bytes, start: int) -> tuple[bytes, bytes, int]:
    """A section's tag and body, and where the next begins."""
    body_start = start + _SECTION_HEAD.size
    if body_start > len(data):
        raise _truncated(data)
    tag, length = _SECTION_HEAD.unpack_from(data, start)
    body_end = body_start + length
    if body_end + _CHECKSUM.size > len(data):
        raise _truncated(data)
    body = data[body_start:body_end]
    if (crc32(body, crc32(data[start:body_start])),) != _CHECKSUM.unpack_from(data, body_end) or not tag.isalpha():
        raise corrupt(f"the section at byte {start} fails its check")
    return tag, body, body_end + _CHECKSUM.size


def _truncated(data: bytes) -> FormatError:
    return FormatError(f"The bake is truncated: it stops short after {len(data)} bytes")

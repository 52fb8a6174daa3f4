"""Files that every reader must refuse, made from street.pvs and layers.pvs."""

import math
import struct
from collections.abc import Callable, Iterator

from urban_pvs.core.format.sections import pack_number, read_sections, write_sections

Change = Callable[[bytes], bytes]

POINT = (4.0, 4.0, 1.0)  # in the tile that is damaged
_TILE_KEY = bytes(8)
_ENTRY_COUNT = 8 + 32 + 1 + 3 * 9  # where it lies in that tile, which has three runs
_STREAM = _ENTRY_COUNT + 1


def _put(offset: int, layout: str, value: float) -> Change:
    packed = struct.pack(layout, value)
    return lambda body: body[:offset] + packed + body[offset + len(packed) :]


_TABLE_DAMAGE: dict[str, tuple[bytes, Change]] = {
    "cell-size-zero": (b"GRID", _put(0, "<d", 0)),
    "cell-size-nan": (b"GRID", _put(0, "<d", math.nan)),
    "grid-too-long": (b"GRID", lambda body: body + b"\0"),
    "huge-count": (b"PLAC", lambda body: pack_number(2**31 - 1) + body[1:]),
    "endless-varint": (b"PLAC", lambda body: b"\xff" * 6 + body),
    "same-id": (b"PLAC", lambda body: body[:58] + body[1:9] + body[66:]),
    "bounds-nan": (b"PLAC", _put(10, "<d", math.nan)),
    "bounds-reversed": (b"PLAC", _put(10, "<d", 1000)),
    "frame-infinite": (b"SLIC", _put(0, "<d", math.inf)),
    "frame-axis": (b"SLIC", _put(24, "<f", 2)),
    "frame-size-zero": (b"SLIC", _put(32, "<f", 0)),
    "frame-no-slices": (b"SLIC", _put(44, "B", 0)),
    "frames-too-short": (b"SLIC", lambda body: body[:-1]),
    "name-too-long": (b"name", lambda body: pack_number(2**31 - 1) + body),
    "note-of-nothing": (b"note", _put(0, "B", 100)),
    "tile-repeated": (b"TILE", _put(0, "<i", -1)),
    "tile-out-of-range": (b"TILE", _put(0, "<i", -(2**31))),
    "runs-too-long": (b"TILE", _put(41, "B", 255)),
    "heights-reversed": (b"TILE", _put(42, "<f", 1000)),
}
_STREAM_DAMAGE: dict[str, tuple[bytes, Change]] = {
    "huge-entry-count": (b"TILE", lambda body: body[:_ENTRY_COUNT] + pack_number(2**31 - 1) + body[_STREAM:]),
    "entries-overshoot": (b"TILE", lambda body: _put(_ENTRY_COUNT, "B", body[_ENTRY_COUNT] - 1)(body)),
    "stream-start": (b"TILE", _put(_STREAM, "<i", -1)),
    "stream-short": (b"TILE", lambda body: body[:-1]),
    "stream-long": (b"TILE", lambda body: body + b"\0"),
    "stream-end": (b"TILE", lambda body: body[:-1] + bytes([body[-1] ^ 1])),
    "slices-it-lacks": (b"SLIC", _put(47 + 44, "B", 1)),
}

LAYER_POINT = (48.0, 48.0, 1.0)  # in the layer that is damaged
_LAYER_KEY = _TILE_KEY + b"\3"
_LAYER_DAMAGE: dict[str, tuple[str, Change]] = {
    "layer-zero": ("load", lambda body: _put(0, "<i", 5)(_put(8, "B", 0)(body))),
    "layer-repeated": ("load", _put(8, "B", 2)),
    "huge-outline-count": ("load", lambda body: body[:9] + pack_number(2**31 - 1) + body[10:]),
    "outline-missing": ("load", lambda body: body[:9] + b"\2" + body[10 + 33 :]),
    "two-corners": ("load", lambda body: body[:10] + b"\2" + body[11 + 16 :]),
    "corner-nan": ("load", _put(11, "<f", math.nan)),
    "corner-outside": ("load", _put(11, "<f", 16.5)),
    "layer-stream-short": ("tile", lambda body: body[:-1]),
}


def damaged_layers(good: bytes) -> Iterator[tuple[str, str, str, bytes]]:
    """As `damaged_files`, from layers.pvs."""
    for name, (when, change) in _LAYER_DAMAGE.items():
        changed = (
            (tag, change(body) if (tag, body[:9]) == (b"layr", _LAYER_KEY) else body)
            for tag, body in read_sections(good)
        )
        yield name, when, "corrupt", b"".join(write_sections(changed))


def damaged_files(good: bytes) -> Iterator[tuple[str, str, str, bytes]]:
    """Each one's name, when it is refused, the kind of fault, and its bytes."""
    sections = list(read_sections(good))
    pieces = list(write_sections(sections))
    for name, kind, data in (
        ("not-pvs", "not_pvs", b"glTF" + good[4:]),
        ("version-2", "too_new", _put(8, "<I", 2)(good)),
        ("unknown-capital", "too_new", b"".join(write_sections([*sections, (b"XTRA", b"")]))),
        ("truncated", "truncated", good[: len(good) // 2]),
        ("no-end", "truncated", b"".join(pieces[:-1])),
        ("version-0", "corrupt", _put(8, "<I", 0)(good)),
        ("flipped-bit", "corrupt", _put(22, "B", good[22] ^ 1)(good)),
        ("lost-tile", "corrupt", b"".join(piece for piece in pieces if piece[:4] != b"TILE")),
        ("after-end", "corrupt", good + b"\0"),
        ("no-grid", "corrupt", b"".join(write_sections(sections[1:]))),
        ("two-grids", "corrupt", b"".join(write_sections([sections[0], *sections]))),
    ):
        yield name, "load", kind, data
    for when, damage in (("load", _TABLE_DAMAGE), ("tile", _STREAM_DAMAGE)):
        for name, (victim, change) in damage.items():
            changed = (
                (tag, change(body) if tag == victim and (tag != b"TILE" or body[:8] == _TILE_KEY) else body)
                for tag, body in sections
            )
            yield name, when, "corrupt", b"".join(write_sections(changed))

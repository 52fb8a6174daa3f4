"""What the sections of a .pvs file hold. docs/format.md describes each."""

import dataclasses
import struct
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..cells.tiles import Extras
from ..errors import FormatError, InputError
from ..input.placements import Note, Placements
from ..occludees.parts import Parts
from ..pipeline.incremental.change_hashes import ChangeHashes
from ..settings import Settings
from ..slices import MAX_SLICES, SliceFrames
from .part_tables import Suns, pack_parts, pack_suns, read_parts, read_suns
from .provenance import FINGERPRINT_SIZE, Provenance
from .sections import UPDATE_ADVICE, BodyReader, Section, corrupt, pack_number, pack_text, read_sections, write_sections
from .tile_codec import join_layers, split_layers

_DOUBLE = struct.Struct("<d")
_TILE_KEY = struct.Struct("<ii")
_MAX_TILE_KEY = 2**26  # so that squares are 32-bit numbers
_MAX_LENGTH = 1e9  # metres; far past any city, and far short of overflow

_PLACEMENT = np.dtype([("id", ">u8"), ("flags", "u1"), ("bounds", "<f8", (2, 3))])
_FRAME = np.dtype([("origin", "<f8", 3), ("axis", "<f4", 2), ("size", "<f4", 3), ("counts", "u1", 3)])
_SOURCE = np.dtype([("fingerprint", f"V{FINGERPRINT_SIZE}"), ("triangles", "<u4")])
_IS_GROUND, _ALWAYS_VISIBLE = 1, 2
_NUMBER, _TEXT = b"\0", b"\1"
_NO_OUTLINES = pack_number(0)

_SINGLE_TAGS = (b"GRID", b"PLAC", b"SLIC", b"name", b"conf", b"note")
_OPTIONAL_TAGS = (b"VIRT", b"prov", b"redo", b"part", b"suns")
_EXTRA_TAGS = tuple(name.encode() for name in Extras._fields)
# The cell size has a section of its own, and the number of threads must not change the bytes.
_CONF_NAMES = tuple(field.name for field in dataclasses.fields(Settings) if field.name not in {"cell_size", "threads"})
_CHOSEN_METHOD = "chosen_method"
# What a file means by leaving a setting out. These never follow the defaults of Settings.
_VERSION_1_DEFAULTS = {
    "method": "shrink",
    "eye_height": 2.0,
    "ceiling": 0.0,
    "adaptive_cells": False,
    "adaptive_slack": 0.15,
    "gap_tolerance": 0.04,
    "margin": 20.0,
    "camera_margin": 0.0,
    "bounds_margin": 0.0,
    "compression_margin": 0.0,
    "step_height": 0.5,
    "drop_height": 4.0,
    "cull_back_faces": False,
    "parts": False,
    "suns": "",
    "sun_arc": False,
    "sun_angle": 0.0092,
    "resolution": 128,
    "exact_test": False,
    "occluders": 0,
    "occluder_heights": 5,
    "leaf_buildings": 40,
}


class Contents(NamedTuple):
    """All that a file holds, with its tiles still encoded."""

    settings: Settings
    placements: Placements
    frames: SliceFrames
    notes: tuple[Note, ...]
    tiles: Mapping[tuple[int, int], bytes]
    provenance: Provenance | None = None
    change_hashes: ChangeHashes | None = None
    method: str = ""
    parts: Parts | None = None
    suns: Suns | None = None


def write_pvs(contents: Contents) -> bytes:
    """The bytes of a .pvs file."""
    return b"".join(write_sections(_sections_of(contents)))


def read_pvs(data: bytes) -> Contents:
    """The contents of a .pvs file, or a FormatError."""
    bodies, tiles = _sort_sections(data)
    settings, method = _read_settings(bodies[b"GRID"], bodies[b"conf"])
    if settings.rebuilds_sets != (b"VIRT" in bodies):
        raise corrupt("its method does not fit the way in which its sets are stored")
    placements = _read_placements(bodies[b"PLAC"], bodies[b"name"])
    frames = _read_frames(bodies[b"SLIC"], len(placements))
    notes = _read_notes(bodies[b"note"], len(placements))
    provenance = _read_provenance(bodies[b"prov"], len(placements)) if b"prov" in bodies else None
    change_hashes = ChangeHashes.read(bodies[b"redo"], len(placements)) if b"redo" in bodies else None
    parts = read_parts(bodies[b"part"], len(placements)) if b"part" in bodies else None
    suns = read_suns(bodies[b"suns"]) if b"suns" in bodies else None
    for body in bodies.values():
        body.finish()
    return Contents(settings, placements, frames, notes, tiles, provenance, change_hashes, method, parts, suns)


def _sections_of(contents: Contents) -> Iterator[Section]:
    settings, placements, frames, notes, tiles, provenance, change_hashes, method, parts, suns = contents
    texts = zip(placements.names, placements.sources, placements.instancers, strict=True)
    yield b"GRID", _DOUBLE.pack(settings.cell_size)
    conf = {name: getattr(settings, name) for name in _CONF_NAMES}
    conf["suns"] = ",".join(" ".join(map(repr, sun)) for sun in settings.suns)
    conf |= {_CHOSEN_METHOD: method} if method and method != settings.method else {}
    yield b"conf", b"".join(_pack_setting(name, conf[name]) for name in sorted(conf))
    yield b"PLAC", _pack_placements(placements)
    yield b"name", b"".join(pack_text(text) for row in texts for text in row)
    yield b"SLIC", _pack_frames(frames)
    if settings.rebuilds_sets:
        yield b"VIRT", b""
    if parts and parts.count:
        yield b"part", pack_parts(parts)
    if suns and len(suns.cones):
        yield b"suns", pack_suns(suns)
    for key, tile in tiles.items():
        for number, (layer, extras) in enumerate(split_layers(tile), start=1):
            is_tile = number == 1 and layer.startswith(_NO_OUTLINES)
            if is_tile:
                yield b"TILE", _TILE_KEY.pack(*key) + layer.removeprefix(_NO_OUTLINES)
            else:
                yield b"layr", _TILE_KEY.pack(*key) + pack_number(number) + layer
            place = _TILE_KEY.pack(*key) + pack_number(0 if is_tile else number)
            yield from ((tag, place + body) for tag, body in zip(_EXTRA_TAGS, extras, strict=True) if body)
    yield b"note", b"".join(pack_number(note.index) + pack_text(note.kind) + pack_text(note.reason) for note in notes)
    if provenance:
        yield b"prov", _pack_provenance(provenance)
    if change_hashes:
        yield b"redo", change_hashes.to_bytes()


def _sort_sections(data: bytes) -> tuple[dict[bytes, BodyReader], dict[tuple[int, int], bytes]]:
    bodies: dict[bytes, BodyReader] = {}
    tiles: dict[tuple[int, int], dict[int, bytes]] = {}
    extras: list[tuple[bytes, BodyReader]] = []
    for tag, body in read_sections(data):
        reader = BodyReader(tag, body)
        if tag in {b"TILE", b"layr"}:
            x, y = reader.fields(_TILE_KEY)
            layers, number = tiles.setdefault((x, y), {}), reader.number() if tag == b"layr" else 0
            if number in layers or (tag, number) == (b"layr", 0) or max(abs(x), abs(y)) > _MAX_TILE_KEY:
                raise corrupt(f"the tile ({x}, {y}) is repeated or out of range")
            layers[number] = reader.rest() if number else _NO_OUTLINES + reader.rest()
        elif tag in _EXTRA_TAGS:
            extras.append((tag, reader))
        elif tag in bodies:
            raise corrupt(f"it has two {tag.decode()} sections")
        elif tag in _SINGLE_TAGS + _OPTIONAL_TAGS:
            bodies[tag] = reader
        elif tag[:1].isupper():
            raise FormatError(f"The bake needs a newer release, which knows {tag.decode()} sections. {UPDATE_ADVICE}")
    for tag in _SINGLE_TAGS:
        if tag not in bodies:
            raise corrupt(f"it has no {tag.decode()} section")
    return bodies, _joined_tiles(tiles, extras)


def _joined_tiles(
    tiles: dict[tuple[int, int], dict[int, bytes]], sections: list[tuple[bytes, BodyReader]]
) -> dict[tuple[int, int], bytes]:
    extras = {(tag, *body.fields(_TILE_KEY), body.number()): body.rest() for tag, body in sections}
    if len(extras) < len(sections) or not all(extras.values()):
        raise corrupt("a further section of a layer is repeated or cut short")

    def extras_of(x: int, y: int, number: int) -> Extras:
        return Extras(*(extras.pop((tag, x, y, number), b"") for tag in _EXTRA_TAGS))

    joined = {
        key: join_layers((layers[number], extras_of(*key, number)) for number in sorted(layers))
        for key, layers in tiles.items()
    }
    if extras:
        raise corrupt("it has a further section for a layer that it lacks")
    return joined


def _pack_setting(name: str, value: str | float) -> bytes:
    return pack_text(name) + (_TEXT + pack_text(value) if isinstance(value, str) else _NUMBER + _DOUBLE.pack(value))


def _read_settings(grid: BodyReader, conf: BodyReader) -> tuple[Settings, str]:
    method = ""
    values: dict[str, Any] = {**_VERSION_1_DEFAULTS, "cell_size": grid.fields(_DOUBLE)[0]}
    while not conf.at_end:
        name, kind = conf.text(), conf.take(1)
        if kind not in {_NUMBER, _TEXT}:
            raise corrupt("a setting is neither a number nor text")
        value = conf.text() if kind == _TEXT else conf.fields(_DOUBLE)[0]
        if name in _CONF_NAMES:
            values[name] = value
        elif name == _CHOSEN_METHOD and isinstance(value, str):
            method = value
    values["suns"] = [sun.split() for sun in str(values["suns"]).split(",") if sun]
    try:
        return Settings(**values), method
    except InputError as error:
        raise FormatError(f"The bake is corrupt, or has a setting from a newer release. {error}") from error


def _pack_placements(placements: Placements) -> bytes:
    records = np.zeros(len(placements), _PLACEMENT)
    records["id"] = np.frombuffer(bytes.fromhex("".join(placements.ids)), ">u8")
    records["flags"] = placements.is_ground * _IS_GROUND + placements.always_visible * _ALWAYS_VISIBLE
    records["bounds"] = placements.bounds
    return pack_number(len(records)) + records.tobytes()


def _read_placements(table: BodyReader, texts: BodyReader) -> Placements:
    records = table.records(_PLACEMENT, table.number())
    ids = tuple(f"{identifier:016x}" for identifier in records["id"].tolist())
    if len(set(ids)) != len(ids):
        raise corrupt("two objects have the same id")
    bounds = records["bounds"].astype(np.float64)
    if not ((np.abs(bounds) <= _MAX_LENGTH).all() and (bounds[:, 0] <= bounds[:, 1]).all()):
        raise corrupt("an object has impossible bounds")
    labels = tuple(texts.text() for _ in range(3 * len(ids)))
    return Placements(
        ids=ids,
        names=labels[0::3],
        sources=labels[1::3],
        instancers=labels[2::3],
        bounds=bounds,
        is_ground=records["flags"] & _IS_GROUND > 0,
        always_visible=records["flags"] & _ALWAYS_VISIBLE > 0,
    )


def _pack_frames(frames: SliceFrames) -> bytes:
    records = np.zeros(len(frames.origins), _FRAME)
    records["origin"] = frames.origins
    records["axis"] = frames.axes
    records["size"] = frames.sizes
    records["counts"] = frames.counts
    return records.tobytes()


def _read_frames(body: BodyReader, count: int) -> SliceFrames:
    records = body.records(_FRAME, count)
    frames = SliceFrames(*(records[field].copy() for field in ("origin", "axis", "size", "counts")))
    with np.errstate(all="ignore"):  # damaged numbers may overflow, and then fail the checks
        checks = (
            np.abs(frames.origins) <= _MAX_LENGTH,
            np.abs(np.square(frames.axes).sum(axis=1) - 1) <= 1e-3,
            (frames.sizes > 0) & (frames.sizes <= _MAX_LENGTH),
            (frames.counts >= 1) & (frames.counts <= MAX_SLICES),
        )
    if not all(check.all() for check in checks):
        raise corrupt("an object has an impossible slice frame")
    return frames


def _read_notes(body: BodyReader, count: int) -> tuple[Note, ...]:
    notes = []
    while not body.at_end:
        notes.append(Note(body.number(), body.text(), body.text()))
        if notes[-1].index >= count:
            raise corrupt("a note is about an object that it does not have")
    return tuple(notes)


def _pack_provenance(provenance: Provenance) -> bytes:
    records = np.zeros(len(provenance.fingerprints), _SOURCE)
    records["fingerprint"] = np.frombuffer(b"".join(provenance.fingerprints), _SOURCE["fingerprint"])
    records["triangles"] = provenance.triangle_counts
    return provenance.cell_limits + records.tobytes()


def _read_provenance(body: BodyReader, count: int) -> Provenance:
    cell_limits, records = body.take(FINGERPRINT_SIZE), body.records(_SOURCE, count)
    return Provenance(cell_limits, tuple(records["fingerprint"].tolist()), records["triangles"].astype(np.int64))

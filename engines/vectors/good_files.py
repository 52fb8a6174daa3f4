"""The good .pvs files among the vectors."""

import dataclasses
import itertools
import struct
from collections.abc import Callable
from random import Random
from typing import Any

import numpy as np

from urban_pvs.core import Bake, City, Settings, bake
from urban_pvs.core.cells.outlines import stacked
from urban_pvs.core.cells.tiles import TILE_SIDE, StoredLayer
from urban_pvs.core.format.sections import pack_number, pack_text, read_sections, write_sections
from urban_pvs.core.format.tile_codec import encode_tile
from urban_pvs.core.generator import generate_city, to_city
from urban_pvs.core.input.placements import Note, Placements, ids_from_names
from urban_pvs.core.slices import SliceFrames
from urban_pvs.core.visibility.cell_sets import Sets

Entries = dict[int, tuple[int, int, int]]
Cells = dict[tuple[int, int], tuple[float, float, Entries]]  # by square: bottom, top and set
Row = tuple[str, str, tuple[float, ...]]  # name, mesh and bounds

WHOLE = (0, 0, 0)
_BOX_SIDES = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])

_STREET: list[Row] = [
    ("Ground", "Plane", (-200, -200, 0, 200, 200, 0)),
    ("House.001", "House", (20, 0, 0, 28, 8, 12)),
    ("House001", "House", (40, 0, 0, 48, 8, 12)),
    ("Töölö 塔 <b>", "Tower", (34, 40, 0, 48, 54, 50.1)),
    ("Hall_LOD0", "Hall0", (0, 30, 0, 8, 38, 9)),
    ("Hall_LOD1", "Hall1", (0, 30, 0, 8, 38, 9)),
    ("Shed", "", (0, 60, 0, 6, 64, 3)),
    ("Kiosk", "", (-30, 0, 0, -27, 3, 3)),
    ("Glasshouse", "Glass", (-20, 0, 0, -14, 6, 4)),
    ("Car", "Car", (0, 0, 0, 0, 0, 0)),
    ("Far", "House", (20000, 0, 0, 20008, 8, 12)),
    ("Landmark", "Spire", (-60, -60, 0, -50, -50, 80)),
]
_ALWAYS: Entries = {0: WHOLE, 9: WHOLE, 11: WHOLE}
_AS_RELEASED: dict[str, Any] = {"method": "shrink", "ceiling": 0, "compression_margin": 0}
_STREET_CELLS: Cells = {
    (-1, -1): (-0.5, 2.0, _ALWAYS),
    (-16, 0): (0.0, 2.0, _ALWAYS | {7: (1, 1, 1)}),
    (-1, 0): (0.0, 2.0, _ALWAYS | {1: (-3, 4, 4), 8: WHOLE}),
    (0, 0): (0.0, 2.0, _ALWAYS | {1: (-2, -1, 3), 4: (4, -2, 4), 5: (4, -2, 4), 8: WHOLE}),
    (1, 0): (0.0, 2.0, _ALWAYS | {1: (-3, -2, 2), 3: (-127, 127, 1), 4: WHOLE, 5: WHOLE}),
    (2, 0): (0.0, 2.0, _ALWAYS | {1: WHOLE}),
    (0, 1): (0.25, 2.75, _ALWAYS | {1: (-4, 4, 4), 3: WHOLE}),
    (1, 1): (0.25, 2.75, _ALWAYS | {1: (-2, -2, 1), 2: (2, 2, 2), 3: (-1, 1, 127)}),
    (15, 15): (10.0, 12.0, _ALWAYS | {3: (64, -3, 100), 10: (1, -1, 2)}),
}


def street(cells: Cells = _STREET_CELLS) -> bytes:
    placements, frames = _tables(_STREET, slices=4)
    placements.is_ground[0] = True
    placements.always_visible[[9, 11]] = True
    frames.origins[3], frames.axes[3], frames.sizes[3], frames.counts[3] = (42, 40, -1), (0.6, 0.8), (10, 10, 52), 127
    notes = (Note(8, "hides_nothing", "has no opaque faces"), Note(9, "unusable", "is animated"))
    settings = Settings(**_AS_RELEASED, cell_size=8.0, camera_margin=0.25, bounds_margin=0.125)
    return Bake(settings, placements, frames, notes, _tiles(cells)).to_bytes()


def noise() -> bytes:
    dice, count = Random(1), 150
    rows: list[Row] = []
    for index in range(count):
        x, y = dice.randint(-40, 40) / 8, dice.randint(-40, 40) / 8
        rows.append((f"Cube {index}", "", (x, y, 0, x + 0.5, y + 0.25, 1 + index / 16)))
    cells: Cells = {}
    entries: Entries = {}
    for square in itertools.product(range(-16, 16), repeat=2):
        if dice.random() > (0.9 if max(map(abs, square)) < 4 else 0.06):
            continue
        for index in dice.sample(range(count), 25):
            u, v, w = (dice.choice([dice.randint(1, 16), 16]) * dice.choice([-1, 1]) for _ in range(3))
            entries.pop(index, None)
            if dice.random() < 0.2:
                entries[index] = WHOLE if dice.random() < 0.2 else (u, v, abs(w))
        bottom = float(dice.random() < 0.2)
        cells[square[0], square[1]] = (bottom, bottom + 2, dict(entries) if dice.random() < 0.95 else {})
    return Bake(Settings(**_AS_RELEASED, cell_size=0.1), *_tables(rows, slices=16), (), _tiles(cells)).to_bytes()


def town() -> bytes:
    return bake(to_city(generate_city(blocks=2)), Settings(**_AS_RELEASED, cell_size=20.0)).to_bytes()


def future() -> bytes:
    sections = [(b"xtra", b"from a later release")]
    for tag, body in read_sections(street()):
        changed = {
            b"PLAC": body[:9] + bytes([body[9] | 0x80]) + body[10:] if tag == b"PLAC" else b"",
            b"conf": body + pack_text("later") + b"\0" + struct.pack("<d", 7) + pack_text("word") + b"\1\1a",
            b"note": body + pack_number(1) + pack_text("later") + pack_text("is new"),
        }
        sections.append((tag, changed.get(tag, body)))
    return b"".join(write_sections(reversed(sections)))


def layers() -> bytes:
    def outlined(cells: Cells, *outlines: list[tuple[float, float]]) -> StoredLayer:
        return dataclasses.replace(_layer(cells), outlines=stacked([np.array(each, np.float32) for each in outlines]))

    seen = [entries for _, _, entries in _STREET_CELLS.values()]
    tiles = {
        (0, 0): encode_tile(
            _layer({square: _STREET_CELLS[square] for square in ((0, 0), (1, 0), (0, 1))}),
            _layer({(0, 0): (2, 10, seen[7]), (1, 0): (6, 8, seen[6]), (2, 0): (12, 14, seen[8])}),
            outlined(
                {(0, 0): (0, 2, seen[1]), (1, 0): (0, 2, seen[2]), (5, 3): (2, 20, seen[4])},
                [(4, 4), (8, 4), (8, 8), (4, 8)],
                [(0.5, 0.5), (3.5, 1), (2, 3.25)],  # over cells of earlier layers, which come first
                [(4, 4), (8, 4), (8, 8), (4, 8)],
            ),
        ),
        (-1, 0): encode_tile(
            outlined(
                {(-16, 0): (0, 2, seen[3]), (-15, 0): (0, 2, seen[5]), (-14, 0): (-1, 3, {})},
                [(12, 0), (16, 0), (16, 3)],
                [(12, 0), (16, 3), (15, 5.5), (12.5, 6), (11, 2)],
                [(0, 15), (1, 16), (0, 16)],
            )
        ),
    }
    plain = Bake.from_bytes(street())
    data = Bake(plain.settings, plain.placements, plain.frames, plain.notes, tiles).to_bytes()
    return b"".join(write_sections(reversed(list(read_sections(data)))))


def compressible() -> bytes:
    """With room for compression, on level ground."""
    return bake(to_city(generate_city(blocks=1)), Settings(method="shrink", ceiling=0, cell_size=30.0)).to_bytes()


def storeys() -> bytes:
    boxes: dict[str, tuple[float, ...]] = {"Ground": (-12, -9, -0.1, 12, 9, 0)}
    for level, z in enumerate((0, 3.2, 6.4)):
        walls = (-8, -5, 8, -4.8), (-8, 4.8, 8, 5), (-8, -5, -7.8, 5), (7.8, -5, 8, 3), (0, -3, 0.2, 5)
        boxes |= {f"Wall {level}.{side}": (x, y, z, u, v, z + 3) for side, (x, y, u, v) in enumerate(walls)}
        boxes |= {f"Ceiling {level}": (-8, -5, z + 3, 8, 5, z + 3.2), f"Desk {level}": (-6, 2, z, -4, 3, z + 0.8)}
    corners = np.array([list(itertools.product(*zip(box[:3], box[3:], strict=True))) for box in boxes.values()])
    turned = corners @ [[0.8, 0.6, 0], [-0.6, 0.8, 0], [0, 0, 1]] + (18, 14, 0)
    triangles = _BOX_SIDES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3) + 8 * np.arange(len(boxes))[:, None, None]
    owners, is_ground = np.arange(len(boxes)).repeat(12), [name == "Ground" for name in boxes]
    city = City.from_arrays(turned.reshape(-1, 3), triangles.reshape(-1, 3), owners, list(boxes), is_ground)
    return bake(city, Settings(method="general", compression_margin=0, cell_size=2.0, margin=2.0)).to_bytes()


LAYERED_FILES: dict[str, Callable[[], bytes]] = {"layers": layers, "storeys": storeys}
GOOD_FILES: dict[str, Callable[[], bytes]] = {
    "street": street,
    "noise": noise,
    "town": town,
    "compressible": compressible,
    "future": future,
    "empty": lambda: street({}),
}


def _tables(rows: list[Row], slices: int) -> tuple[Placements, SliceFrames]:
    names, meshes, boxes = zip(*rows, strict=True)
    count, bounds = len(rows), np.array(boxes, float).reshape(-1, 2, 3)
    flags = np.zeros((2, count), bool)
    return Placements(ids_from_names(names), names, meshes, ("",) * count, bounds, flags[0], flags[1]), SliceFrames(
        origins=bounds[:, 0] - 1,
        axes=np.tile(np.array([1, 0], np.float32), (count, 1)),
        sizes=(bounds[:, 1] - bounds[:, 0] + 2).astype(np.float32),
        counts=np.full((count, 3), slices, np.uint8),
    )


def _tiles(cells: Cells) -> dict[tuple[int, int], bytes]:
    tiles: dict[tuple[int, int], Cells] = {}
    for (x, y), cell in cells.items():
        tiles.setdefault((x // TILE_SIDE, y // TILE_SIDE), {})[x, y] = cell
    return {key: encode_tile(_layer(tile)) for key, tile in tiles.items()}


def _layer(cells: Cells) -> StoredLayer:
    squares = sorted(cells, key=lambda square: square[::-1])
    sets = [sorted(cells[square][2].items()) for square in squares]
    return StoredLayer(
        squares=np.array(squares, np.int32),
        heights=np.array([cells[square][:2] for square in squares], np.float32),
        sets=Sets(
            starts=np.cumsum([0, *map(len, sets)], dtype=np.int32),
            objects=np.array([index for entries in sets for index, _ in entries], np.int32),
            indices=np.array([indices for entries in sets for _, indices in entries], np.int8).reshape(-1, 3),
        ),
    )

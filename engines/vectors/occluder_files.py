"""The vectors of virtual occluders: two good files, questions about them, and damaged copies."""

import dataclasses
import math
import struct
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

import numpy as np
from good_files import layers, street

from urban_pvs.core import Bake
from urban_pvs.core.cells.tiles import Extras
from urban_pvs.core.format.occluder_codec import pack_occluders
from urban_pvs.core.format.sections import read_sections, write_sections
from urban_pvs.core.format.tile_codec import decode_sets, encode_tile, read_tile
from urban_pvs.core.input.placements import Placements, ids_from_names
from urban_pvs.core.native.structs import OCCLUDER
from urban_pvs.core.slices import SliceFrames

_EXTRA_BOXES = 150
_DOUBT = 0.01  # metres by which a box can grow or shrink with no change of the answer


def _random_occluders(dice: Random) -> Any:
    occluders = np.zeros(dice.choice([0, 1, 4, 6, 10, 10]), OCCLUDER)
    for row in range(len(occluders)):
        bearing = dice.randrange(2048)
        distances = dice.randint(18, 50), dice.choice([dice.randint(18, 50), dice.randrange(256)])
        height = dice.choice([dice.randint(100, 330), dice.randint(100, 330), dice.randrange(1024)])
        occluders[row] = (bearing, (bearing + dice.randint(-100, 800)) % 2048), distances, height
    return occluders


def _with_occluders(plain: Bake, keys: list[tuple[int, int]]) -> dict[tuple[int, int], bytes]:
    """The first layer of tile (-1, -1), and the second of tile (0, 0), get none."""
    dice, tiles = Random(5), {}
    for key in keys:
        sets = [decode_sets(layer, key, plain.frames.counts) for layer in read_tile(plain.tiles.get(key, b""))]
        for number, layer in enumerate(sets):
            if (key, number) not in {((-1, -1), 0), ((0, 0), 1)}:
                occluders = [_random_occluders(dice) for _ in layer.squares]
                extras = Extras(occl=pack_occluders(dice.choice([-1, 0.5]), occluders))
                sets[number] = dataclasses.replace(layer, extras=extras)
        tiles[key] = encode_tile(*sets)
    return tiles


def carried() -> bytes:
    plain = Bake.from_bytes(layers())
    tiles = _with_occluders(plain, [(0, 0), (-1, 0)])
    data = Bake(plain.settings, plain.placements, plain.frames, plain.notes, tiles).to_bytes()
    return b"".join(write_sections(reversed(list(read_sections(data)))))


def rebuilt() -> bytes:
    plain, dice = Bake.from_bytes(street()), np.random.default_rng(6)
    old, frames, count = plain.placements, plain.frames, _EXTRA_BOXES
    origins = np.round(dice.uniform((-150, -150, -1), (150, 150, 0), (count, 3)), 2)
    turns, sizes = dice.uniform(-0.8, 0.8, count), np.round(dice.uniform(4, (40, 30, 60), (count, 3)), 2)
    reach = np.linalg.norm(sizes[:, :2], axis=1)[:, None] * (1, 1, 0)
    names = (*old.names, *(f"Block {number}" for number in range(count)))
    placements = Placements(
        *(ids_from_names(names), names, (*old.sources, *[""] * count), ("",) * len(names)),
        np.concatenate([old.bounds, np.stack([origins - reach, origins + reach + sizes * (0, 0, 1)], axis=1)]),
        np.pad(old.is_ground, (0, count)),
        np.pad(old.always_visible, (0, count)),
    )
    frames = SliceFrames(
        np.concatenate([frames.origins, origins]),
        np.concatenate([frames.axes, np.stack([np.cos(turns), np.sin(turns)], axis=1).astype(np.float32)]),
        np.concatenate([frames.sizes, sizes.astype(np.float32)]),
        np.concatenate([frames.counts, dice.choice([1, 5, 16, 16, 16], (count, 3)).astype(np.uint8)]),
    )
    settings = dataclasses.replace(plain.settings, method="virtual_occluders")
    return Bake(
        settings, placements, frames, plain.notes, _with_occluders(plain, [(0, 0), (-1, 0), (-1, -1)])
    ).to_bytes()


OCCLUDER_FILES: dict[str, Callable[[], bytes]] = {"carried": carried, "rebuilt": rebuilt}


def occluder_answers(bake: Bake) -> dict[str, Any]:
    """The keys that only these files have."""
    screens = [bake.occluders(cell).tolist() for cell in range(bake.cell_count)]
    cells = [{"cell": cell, "occluders": own} for cell, own in enumerate(screens)]
    return {"occluders": cells, "boxes": list(_boxes(bake))}


def _boxes(bake: Bake) -> Iterator[dict[str, Any]]:
    dice = np.random.default_rng(7)
    yield {"eye": [0.0, 0.0, 500.0], "bounds": [90.0, 0.0, 1.0, 92.0, 2.0, 2.0], "hidden": False}
    for cell in range(bake.cell_count):
        for _ in range(30):
            eye, low = np.round(dice.uniform(*bake.cell_bounds(cell)), 2), dice.uniform((-200, -200, -2), (200, 200, 6))
            low, high = np.round(low, 2), np.round(low + dice.uniform(0.1, (8, 8, 25)), 2)
            answers = {bool(bake.is_hidden(eye, low - grown, high + grown)) for grown in (-_DOUBT, 0, _DOUBT)}
            if len(answers) == 1:
                yield {"eye": eye.tolist(), "bounds": [*low.tolist(), *high.tolist()], "hidden": answers.pop()}


def damaged_occluders(good: bytes) -> Iterator[tuple[str, bytes]]:
    """Copies of rebuilt.pvs, all corrupt, and all refused at loading."""
    sections = list(read_sections(good))
    place, body = next((place, body) for place, (tag, body) in enumerate(sections) if tag == b"occl")
    for name, bodies in {
        "occluders-short": [body[:-1]],
        "occluders-long": [body + b"\0"],
        "occluders-no-floor": [body[:9]],
        "occluders-floor-nan": [body[:9] + struct.pack("<f", math.nan) + body[13:]],
        "occluders-repeated": [body, body],
        "occluders-of-no-layer": [body[:8] + b"\5" + body[9:]],
        "occluders-of-no-tile": [struct.pack("<i", 70) + body[4:]],
    }.items():
        changed = [*sections[:place], *((b"occl", each) for each in bodies), *sections[place + 1 :]]
        yield name, b"".join(write_sections(changed))
    yield "virt-not-empty", b"".join(write_sections((tag, b"\0" if tag == b"VIRT" else own) for tag, own in sections))

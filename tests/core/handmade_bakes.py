"""Bakes put together from sets that are written down or drawn at random, with no geometry behind them."""

import numpy as np
from plain import plain_settings

from urban_pvs.core.cells.tiles import TILE_SIDE, StoredLayer
from urban_pvs.core.format.tile_codec import encode_tile
from urban_pvs.core.input.placements import Note, Placements
from urban_pvs.core.query.bake import Bake
from urban_pvs.core.slices import SliceFrames
from urban_pvs.core.visibility.cell_sets import Sets

WHOLE = (0, 0, 0)

# Square: bottom, top, and each visible object's slice indices. In the order of the cells' numbers.
VILLAGE_CELLS = {
    (-1, -1): (-0.5, 2.0, {0: WHOLE, 3: WHOLE}),
    (-16, 0): (0.0, 2.0, {}),
    (0, 0): (0.0, 2.0, {0: WHOLE, 1: (2, -1, 3), 3: WHOLE}),
    (1, 0): (0.0, 2.0, {0: WHOLE, 1: (2, -2, 3), 2: (-127, 127, 1), 3: WHOLE}),
    (0, 1): (0.25, 2.75, {0: WHOLE, 1: (-4, 4, 4), 2: WHOLE, 3: WHOLE}),
    (1, 1): (0.25, 2.75, {1: (2, -2, 1), 2: (1, -1, 127), 3: WHOLE}),
    (15, 15): (10.0, 12.0, {2: (64, -3, 100), 3: WHOLE}),
}


def cell_sets(cells):
    """The cells of one tile, given as in VILLAGE_CELLS."""
    sets = [entries for _, _, entries in cells.values()]
    return StoredLayer(
        squares=np.array(list(cells), np.int32).reshape(-1, 2),
        heights=np.array([cell[:2] for cell in cells.values()], np.float32).reshape(-1, 2),
        sets=Sets(
            starts=np.cumsum([0, *map(len, sets)], dtype=np.int32),
            objects=np.array([index for entries in sets for index in entries], np.int32),
            indices=np.array([indices for entries in sets for indices in entries.values()], np.int8).reshape(-1, 3),
        ),
    )


def encoded_tiles(cells):
    tiles = {}
    for (x, y), cell in cells.items():
        tiles.setdefault((x // TILE_SIDE, y // TILE_SIDE), {})[x, y] = cell
    return {key: encode_tile(cell_sets(tile)) for key, tile in tiles.items()}


def village(**settings):
    """Four objects and VILLAGE_CELLS."""
    placements = Placements(
        ids=("0000000000000001", "0123456789abcdef", "ffffffffffffffff", "8000000000000000"),
        names=("Ground", "House", "Töölö 塔", "Broken"),
        sources=("Plane", "Cube", "Tower", ""),
        instancers=("", "", "Scatter", ""),
        bounds=np.array(
            [[[-99, -99, 0], [99, 99, 0]], [[20, 0, 0], [28, 4, 12]], [[34, 40, 0], [48, 54, 50.1]], np.zeros((2, 3))]
        ),
        is_ground=np.array([True, False, False, False]),
        always_visible=np.array([False, False, False, True]),
    )
    frames = SliceFrames(
        origins=np.array([[-99, -99, -1], [20, 0, 0], [42, 40, -0.1], [0, 0, 0]]),
        axes=np.array([[1, 0], [1, 0], [0.6, 0.8], [1, 0]], np.float32),
        sizes=np.array([[198, 198, 2], [8, 4, 12], [10, 10, 50.5], [1, 1, 1]], np.float32),
        counts=np.array([[1, 1, 1], [4, 4, 4], [127, 127, 127], [1, 1, 1]], np.uint8),
    )
    notes = (Note(2, "hides_nothing", "has no roof"), Note(3, "unusable", "has no faces"))
    chosen = {"cell_size": 8.0, "eye_height": 2.0, "gap_tolerance": 0.04, "margin": 5.0, "parts": False} | settings
    return Bake(plain_settings(**chosen), placements, frames, notes, encoded_tiles(VILLAGE_CELLS))


def random_cells(seed, object_count=40, slices=16):
    """Cells in two tiles, given as in VILLAGE_CELLS. Each resembles the one before by a seeded degree."""
    rng = np.random.default_rng(seed)
    density, likeness, share_seen = rng.uniform(0.05, 1.2), rng.random(), rng.random()
    cells, entries = {}, {}
    for square in [(x + left, y) for left in (-TILE_SIDE, 0) for y in range(TILE_SIDE) for x in range(TILE_SIDE)]:
        if rng.random() > density:
            continue
        for index in np.flatnonzero(rng.random(object_count) > likeness).tolist():
            u, v, w = (rng.integers(1, slices + 1, 3) * rng.choice([-1, 1], 3)).tolist()
            entries[index] = None if rng.random() > share_seen else WHOLE if rng.random() < 0.2 else (u, v, abs(w))
        bottom = float(rng.integers(2))
        cells[square] = (bottom, bottom + 2, {index: entries[index] for index in sorted(entries) if entries[index]})
    return cells


def bake_of(cells, object_count=40, slices=16):
    """A bake of the given cells, whose objects are all unit cubes."""
    placements = Placements(
        ids=tuple(f"{index:016x}" for index in range(object_count)),
        names=tuple(f"Cube {index}" for index in range(object_count)),
        sources=("",) * object_count,
        instancers=("",) * object_count,
        bounds=np.tile([[0.0] * 3, [1.0] * 3], (object_count, 1, 1)),
        is_ground=np.zeros(object_count, bool),
        always_visible=np.zeros(object_count, bool),
    )
    frames = SliceFrames(
        origins=np.zeros((object_count, 3)),
        axes=np.tile(np.array([1, 0], np.float32), (object_count, 1)),
        sizes=np.ones((object_count, 3), np.float32),
        counts=np.full((object_count, 3), slices, np.uint8),
    )
    return Bake(plain_settings(), placements, frames, (), encoded_tiles(cells))


def cells_of(bake):
    """All that a bake says of its cells, as in VILLAGE_CELLS."""
    cells = {}
    for cell in range(bake.cell_count):
        low, high = bake.cell_bounds(cell)
        square = tuple(round(side / bake.settings.cell_size) for side in low[:2].tolist())
        entries = zip(bake.visible(cell).tolist(), map(tuple, bake.slice_indices(cell).tolist()), strict=True)
        cells[square] = (low[2], high[2], dict(entries))
    return cells

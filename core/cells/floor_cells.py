"""View cells on every floor of a tile: tight ones at head height, and coarse ones round and over them."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats, Ints, Records, label_rows, starts_of
from ..native.constants import CELL_CORNERS, MAX_CELL_PARTS
from ..native.library import checked, library
from ..native.structs import VIEW_CELL
from ..occluders.portal_graph import PortalGraph
from ..settings import Settings, thread_count
from .detail import TOP_LEVEL, as_blocks
from .floors import Floors, sample_floors, squares_in
from .outlines import UNIT_SQUARE
from .tiles import TILE_SIDE, TileKey

_FLAT = 0.5  # metres within which most of a floor lies, if it is flat
_STOREY_GAP = 1.2  # metres without a sample, which part two floors
_MAX_RISE = 0.6  # of a cell's floor, over its side
_EYE_SHARE = 0.8  # of a cell's height over the floor, at which eyes mostly are
_LOWEST_EYE, _LOWEST_CAMERA = 0.35, 0.1
_UNDER_CEILING = 0.002  # metres
_UPPER_LEVELS, _UNLIKELY_LEVELS = 1, 2  # how much larger than those at head height these blocks are
_SAMPLES_A_SQUARE = 32  # along its side, for a server, whose squares are large
_MIN_EFFORT, _UPPER_EFFORT, _UNLIKELY_EFFORT = 0.03, 0.05, 0.03
_SAMPLES_A_LOOK = 23  # rays start at one sample in so many
_CLEARANCES = 2, 5  # cells from all walls, past which a block may be twice and four times as wide
_MAX_TIGHT_LEVEL = 1  # larger blocks have coarse cells alone
_EFFORT_A_LEVEL = 0.25  # a block that is twice as wide is where a camera seldom goes


class _Block(NamedTuple):
    corner: Floats
    side: float
    level: int
    floors: Floors
    """In order of height."""


def cells_on_floors(
    graph: PortalGraph, tile: TileKey, floors: Floors, spacing: float, levels: Ints, settings: Settings
) -> Records:
    """PvsViewCell records. Where they overlap, the tighter comes first. `levels` are as Detail gives them."""
    size = settings.cell_size
    low = np.array(tile) * TILE_SIDE * size
    walked, unlikely = floors.rows(~floors.is_unlikely), floors.rows(floors.is_unlikely)
    height = max(settings.ceiling, settings.eye_height)
    return np.concatenate(
        [
            _at_head_height(graph, _blocks(walked, low, levels, size), spacing, settings),
            _coarse(_blocks(walked, low, levels + _UPPER_LEVELS, size), spacing, height, _UPPER_EFFORT),
            _coarse(_blocks(unlikely, low, levels + _UNLIKELY_LEVELS, size), spacing, height, _UNLIKELY_EFFORT),
        ]
    )


def open_levels(graph: PortalGraph, floors: Floors, tile: TileKey, settings: Settings) -> Ints:
    """[row, column]: how large a square's block may be. Far from all walls, a step changes little of what is seen."""
    floors, size = floors.rows(np.flatnonzero(~floors.is_unlikely)[::_SAMPLES_A_LOOK]), settings.cell_size
    reach = np.minimum(floors.headrooms, settings.eye_height)
    found = graph.clearances(floors.points + np.outer(_EYE_SHARE * reach, (0, 0, 1)), (_CLEARANCES[-1] + 1) * size)
    own = np.searchsorted(np.array(_CLEARANCES) * size, found)
    levels = np.full((TILE_SIDE, TILE_SIDE), TOP_LEVEL)
    np.minimum.at(levels, squares_in(floors, tile, size), own)
    return levels


def _blocks(floors: Floors, low: Floats, levels: Ints, size: float) -> Iterator[_Block]:
    """Those of a tile that have samples."""
    squares = ((floors.points[:, :2] - low) // size).astype(np.int64)
    level = as_blocks(np.minimum(levels, TOP_LEVEL))[squares[:, 1], squares[:, 0]]
    corners = squares >> level[:, None] << level[:, None]
    block, first = label_rows(*corners.T[::-1])
    order, starts = np.lexsort([floors.points[:, 2], block]), starts_of(np.bincount(block))
    for row, start, stop in zip(first, starts, starts[1:], strict=False):
        yield _Block(low + corners[row] * size, size * 2 ** level[row], level[row], floors.rows(order[start:stop]))


def _at_head_height(graph: PortalGraph, blocks: Iterable[_Block], spacing: float, settings: Settings) -> Records:
    """A cell for each floor of each block, divided along walls. Its effort follows its share of the block."""
    cells, eyes = [], []
    for block in (block for block in blocks if block.level <= _MAX_TIGHT_LEVEL):
        for band in _bands(block.floors, block.side):
            heights, reach = band.points[:, 2], np.minimum(band.headrooms - _UNDER_CEILING, settings.eye_height)
            bottom = heights[0] + min(_LOWEST_EYE, settings.eye_height / 2)
            effort = len(heights) * (spacing / block.side) ** 2 * _EFFORT_A_LEVEL**block.level
            cells.append((_outline(band, block, spacing), bottom, (heights + reach).max(), effort, 4))
            eyes.append(band.points + np.outer(_EYE_SHARE * reach, (0, 0, 1)))
    parts = _divided(graph, np.array(cells, VIEW_CELL), eyes, thread_count(settings))
    parts["effort"] = parts["effort"].clip(_MIN_EFFORT, 1)
    return parts


def _coarse(blocks: Iterable[_Block], spacing: float, height: float, effort: float) -> Records:
    """Cells that fill all the room over the floors of each block."""
    cells = [
        (_outline(band, block, 2 * spacing), bottom, top, effort * _EFFORT_A_LEVEL ** (block.level - 1), 4)
        for block in blocks
        for band, bottom, top in _stacked(block.floors, height, block.side)
    ]
    return np.array(cells, VIEW_CELL)


def heights_over_square(graph: PortalGraph, square: tuple[int, int], settings: Settings) -> Floats:
    """(n, 2): the bottoms and tops of boxes that fill the room over the floors of one square, from the lowest up."""
    size = settings.cell_size
    floors = sample_floors(graph, np.array(square) * size, size / _SAMPLES_A_SQUARE, _SAMPLES_A_SQUARE)
    floors = floors.rows(np.argsort(floors.points[:, 2], kind="stable"))
    stacked = _stacked(floors, max(settings.ceiling, settings.eye_height), size) if len(floors.points) else ()
    return np.array([heights for _, *heights in stacked], np.float32).reshape(-1, 2)


def _bands(floors: Floors, side: float) -> Iterator[Floors]:
    """The samples of each cell of a block. A flat floor keeps apart from the stairs that leave it."""
    heights = floors.points[:, 2]
    is_covered = np.maximum.accumulate(heights + floors.headrooms)[:-1] <= heights[1:] + _UNDER_CEILING
    for storey in np.split(np.arange(len(heights)), np.flatnonzero((np.diff(heights) > _STOREY_GAP) | is_covered) + 1):
        own = heights[storey]
        stops = np.searchsorted(own, own + _FLAT)
        first = int((stops - np.arange(len(own))).argmax())
        if own[-1] - own[0] > 2 * _FLAT and 2 * (stops[first] - first) >= len(own):
            yield floors.rows(storey[first : stops[first]])
            for rest in (storey[:first], storey[stops[first] :]):
                if len(rest):
                    yield from _bands(floors.rows(rest), side)
        else:
            count = int((own[-1] - own[0]) // (_MAX_RISE * side)) + 1
            for rows in np.split(storey, np.searchsorted(own, np.linspace(own[0], own[-1], count + 1)[1:-1])):
                if len(rows):
                    yield floors.rows(rows)


def _stacked(floors: Floors, height: float, side: float) -> Iterator[tuple[Floors, float, float]]:
    """The samples, bottom and top of cells that fill the room over some floors up to a height."""
    bottoms = floors.points[:, 2] + _LOWEST_CAMERA
    tops = np.maximum.accumulate(floors.points[:, 2] + np.minimum(floors.headrooms, np.maximum(floors.reaches, height)))
    for rows in np.split(np.arange(len(bottoms)), np.flatnonzero(bottoms[1:] > tops[:-1]) + 1):
        ends = np.linspace(bottoms[rows[0]], tops[rows[-1]], int((tops[rows[-1]] - bottoms[rows[0]]) // side) + 2)
        for bottom, top in itertools.pairwise(ends):
            yield floors.rows(rows[bottoms[rows] <= top]), bottom, top


def _outline(floors: Floors, block: _Block, beyond: float) -> Floats:
    """The rectangle of a block that reaches `beyond` some samples."""
    low = np.maximum(floors.points[:, :2].min(axis=0) - beyond, block.corner)
    high = np.minimum(floors.points[:, :2].max(axis=0) + beyond, block.corner + block.side)
    return np.where(UNIT_SQUARE[np.minimum(np.arange(CELL_CORNERS), 3)], high, low)


def _divided(graph: PortalGraph, cells: Records, eyes: list[Floats], threads: int) -> Records:
    parts, counts = np.zeros((len(cells), MAX_CELL_PARTS), VIEW_CELL), np.empty(len(cells), np.int32)
    runs = np.concatenate([np.empty((0, 3)), *eyes]), starts_of(np.array([len(own) for own in eyes], np.int64))
    checked(library().pvs_divide_cells(graph.handle, cells, len(cells), *runs, threads, parts, counts))
    kept: Records = parts[np.arange(MAX_CELL_PARTS) < counts[:, None]]
    return kept

"""View cells on every floor of a tile: tight ones at head height, and coarse ones round and over them."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints, Records, label_rows, starts_of
from ..native.library import checked, library
from ..native.structs import CELL_CORNERS, MAX_CELL_PARTS, VIEW_CELL
from ..occluders.portal_graph import PortalGraph
from ..outlines import UNIT_SQUARE
from ..settings import Settings, thread_count
from .detail import TOP_LEVEL
from .floors import SAMPLES_A_SIDE, Floors, sample_floors
from .tiles import TILE_SIDE

_FLAT = 0.5  # metres within which most of a floor lies, if it is flat
_STOREY_GAP = 1.2  # metres without a sample, which part two floors
_MAX_RISE = 0.6  # of a cell's floor, over its side
_EYE_SHARE = 0.8  # of a cell's height over the floor, at which eyes mostly are
_LOWEST_EYE, _LOWEST_CAMERA = 0.35, 0.1
_UNDER_CEILING = 0.002  # metres
_UPPER_LEVELS, _ROOF_LEVELS = 1, 2  # how much larger than those at head height these blocks are
_SAMPLES_A_SQUARE = 32  # along its side, for a server, whose squares are large
_LEAST_EFFORT, _UPPER_EFFORT, _ROOF_EFFORT = 0.1, 0.1, 0.02


def cells_on_floors(
    graph: PortalGraph, tile: tuple[int, int], levels: Ints, limit_tops: Floats | None, settings: Settings
) -> Records:
    """PvsViewCell records. Where they overlap, the tighter comes first.

    `levels` are as Detail gives them, and `limit_tops` as Grid does.
    """
    low, finest = np.array(tile) * TILE_SIDE * settings.cell_size, int(levels.min())
    spacing = settings.cell_size * 2**finest / SAMPLES_A_SIDE
    floors = sample_floors(graph, low, spacing, (TILE_SIDE >> finest) * SAMPLES_A_SIDE)
    if limit_tops is not None:
        floors = floors.within(
            limit_tops[tuple(((floors.points[:, 1::-1] - low[::-1]) // settings.cell_size).astype(np.int64).T)]
        )

    def blocks(chosen: Floors, more: int) -> Iterator[tuple[Floats, float, Floors]]:
        """The low corner and the side of each block that has samples, and those in order of height."""
        squares = ((chosen.points[:, :2] - low) // settings.cell_size).astype(np.int64)
        level = np.minimum(_pooled(levels, more)[squares[:, 1], squares[:, 0]], TOP_LEVEL)
        corners = squares >> level[:, None] << level[:, None]
        block, first = label_rows(*corners.T[::-1])
        order, starts = np.lexsort([chosen.points[:, 2], block]), starts_of(np.bincount(block))
        for row, start, stop in zip(first, starts, starts[1:], strict=False):
            yield (
                low + corners[row] * settings.cell_size,
                settings.cell_size * 2 ** level[row],
                chosen.rows(order[start:stop]),
            )

    walked, cells, eyes = floors.rows(~floors.is_roof), [], []
    for corner, side, own in blocks(walked, 0):
        for band in _bands(own, side):
            reach = np.minimum(band.headrooms - _UNDER_CEILING, settings.eye_height)
            cells.append(
                _cell(
                    band,
                    corner,
                    side,
                    spacing,
                    band.points[0, 2] + _LOWEST_EYE,
                    (band.points[:, 2] + reach).max(),
                    len(reach) * (spacing / side) ** 2,
                )
            )
            eyes.append(band.points + np.outer(_EYE_SHARE * reach, (0, 0, 1)))
    parts = _divided(graph, np.array(cells, VIEW_CELL), eyes, thread_count(settings))
    parts["effort"] = parts["effort"].clip(_LEAST_EFFORT, 1)

    coarse, height = [], max(settings.ceiling, settings.eye_height)
    for chosen, more, effort in (
        (walked, _UPPER_LEVELS, _UPPER_EFFORT),
        (floors.rows(floors.is_roof), _ROOF_LEVELS, _ROOF_EFFORT),
    ):
        for corner, side, own in blocks(chosen, more):
            for band, bottom, top in _stacked(own, height, side):
                coarse.append(_cell(band, corner, side, 2 * spacing, bottom, top, effort))
    return np.concatenate([parts, np.array(coarse, VIEW_CELL)])


def heights_over_square(graph: PortalGraph, square: tuple[int, int], settings: Settings) -> Floats:
    """(n, 2): the bottoms and tops of boxes that fill the room over the floors of one square, from the lowest up."""
    size = settings.cell_size
    floors = sample_floors(graph, np.array(square) * size, size / _SAMPLES_A_SQUARE, _SAMPLES_A_SQUARE)
    floors = floors.rows(np.argsort(floors.points[:, 2], kind="stable"))
    stacked = _stacked(floors, max(settings.ceiling, settings.eye_height), size) if len(floors.points) else ()
    return np.array([heights for _, *heights in stacked], np.float32).reshape(-1, 2)


def _pooled(levels: Ints, more: int) -> Ints:
    """The levels of blocks that are up to `more` levels larger, and still divide the tile."""
    pooled = np.minimum(levels + more, TOP_LEVEL)
    for level in reversed(range(more + 1, TOP_LEVEL + 1)):
        count = TILE_SIDE >> level
        least = pooled.reshape(count, 1 << level, count, 1 << level).min(axis=(1, 3))
        is_split = np.kron(least < level, np.ones((1 << level, 1 << level), bool)) > 0
        pooled = np.where(is_split, np.minimum(pooled, level - 1), pooled)
    return pooled


def _bands(floors: Floors, side: float) -> Iterator[Floors]:
    """The samples of each cell of a block. A flat floor keeps apart from the stairs that leave it."""
    heights = floors.points[:, 2]
    for storey in np.split(np.arange(len(heights)), np.flatnonzero(np.diff(heights) > _STOREY_GAP) + 1):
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


def _cell(
    floors: Floors, corner: Floats, side: float, beyond: float, bottom: float, top: float, effort: float
) -> tuple[object, ...]:
    """The rectangle of a block that reaches `beyond` some samples."""
    low = np.maximum(floors.points[:, :2].min(axis=0) - beyond, corner)
    high = np.minimum(floors.points[:, :2].max(axis=0) + beyond, corner + side)
    outline = np.where(UNIT_SQUARE[np.minimum(np.arange(CELL_CORNERS), 3)], high, low)
    return outline, bottom, top, effort, 4


def _divided(graph: PortalGraph, cells: Records, eyes: list[Floats], threads: int) -> Records:
    parts, counts = np.zeros((len(cells), MAX_CELL_PARTS), VIEW_CELL), np.empty(len(cells), np.int32)
    runs = np.concatenate([np.empty((0, 3)), *eyes]), starts_of(np.array([len(own) for own in eyes], np.int64))
    checked(library().pvs_divide_cells(graph.handle, cells, len(cells), *runs, threads, parts, counts))
    kept: Records = parts[np.arange(MAX_CELL_PARTS) < counts[:, None]]
    return kept

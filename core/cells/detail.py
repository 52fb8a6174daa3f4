"""How large view cells may be in each place. Artists put the most faces where the camera goes.

So streets get cells of the size that is set, open country and a backdrop get larger ones, and an open sea gets none.
"""

import numpy as np
import shapely

from ..geometry import normals, rectangles
from ..geometry.arrays import Bools, Floats, Ints, label_rows
from .tiles import TILE_SIDE, TileKey, tiles_under

TOP_LEVEL = TILE_SIDE.bit_length() - 1  # a block of level k is 2^k squares wide
_CELLS_A_FACE = 8  # the most that a long, narrow face asks for along its length
_LEVEL_FACTOR = 3.0  # a level face asks for cells that are so many times as wide as an upright one does...
_LEVEL_WEIGHT = 0.1  # ...and counts for so much of one
_SPARSE = 1 / 8  # a place with less than this share of the faces that a usual face has round it is sparse
_FEW_SQUARES = 1000  # so many get cells of the size that is set, however sparse they are
_FEW_FACES, _MAX_EFFORT = 500, 8.0  # among fewer faces a cell takes next to no time, and gets more effort
_STEPS = np.linspace(0, 1, _CELLS_A_FACE // 2 + 1)
# Shares of a triangle's corners, for points that are spread over it.
_SPREAD = np.array([(a, b, 1 - a - b) for a in _STEPS for b in _STEPS if a + b <= 1])


class Detail:
    """Faces ask for blocks no smaller than themselves, where enough of them lie together. The finest level counts."""

    def __init__(self, corners: Floats, cell_size: float, margin: float) -> None:
        squares, levels, weights, is_steep = _points_on(corners, cell_size)
        self._asked, enough = [], 0.0
        for level in range(TOP_LEVEL + 1):
            blocks, own, around = _count_faces(squares[levels <= level] >> level, weights[levels <= level], level)
            if level == 0 and len(blocks) > _FEW_SQUARES:
                order = np.argsort(around, kind="stable")
                usual = around[order[np.searchsorted(np.cumsum(own[order]), own.sum() / 2)]]
                enough = min(_SPARSE * usual, around[order[-_FEW_SQUARES]])
            middles = (blocks[(around >= enough) | (level == TOP_LEVEL)] + 0.5) * 2**level
            # In squares. Points lie anywhere in their block, so its middle stands for them.
            self._asked.append(middles[:, None] + np.array([[-1], [1]]) * max(margin / cell_size, 2**level))
        walls = squares[is_steep & (levels <= TOP_LEVEL)] if (is_steep & (levels <= TOP_LEVEL)).any() else squares
        town = np.array([walls.min(axis=0) - margin / cell_size, walls.max(axis=0) + 1 + margin / cell_size])
        if np.ptp(town, axis=0).prod() <= _FEW_SQUARES:
            self._asked[0] = np.concatenate([self._asked[0], [town]])
        self.is_small = bool(np.ptp(town, axis=0).prod() <= _FEW_SQUARES / (4 if len(corners) > _FEW_FACES else 1))
        """Whether all its cells together take so little time that none need be large."""
        self._trees = [shapely.STRtree(rectangles(each[:, 0], each[:, 1])) for each in self._asked]
        areas = np.concatenate(self._asked)
        self.low = np.floor(areas.min(axis=(0, 1))).astype(np.int64)
        self.high = np.ceil(areas.max(axis=(0, 1))).astype(np.int64)

    def tiles(self) -> list[TileKey]:
        """Those that some face asks for."""
        return tiles_under(np.concatenate(self._asked))

    def levels(self, tile: TileKey) -> Ints:
        """[row, column]: the level of the block that each square of a tile belongs to."""
        first = TILE_SIDE * np.array(tile)
        levels = np.full((TILE_SIDE, TILE_SIDE), TOP_LEVEL)
        for level in reversed(range(TOP_LEVEL)):
            near = self._asked[level][self._trees[level].query(shapely.box(*first, *first + TILE_SIDE))] - first
            spans = np.column_stack([np.floor(near[:, 0]), np.ceil(near[:, 1])]).astype(np.int64).clip(0, TILE_SIDE)
            for left, bottom, right, top in np.unique(spans, axis=0).tolist():
                levels[bottom:top, left:right] = level
        return as_blocks(levels)


def usual_effort(face_count: int) -> float:
    """That of a whole cell at head height, in a scene with so many faces."""
    return min(max(_FEW_FACES / max(face_count, 1), 1), _MAX_EFFORT)


def as_blocks(levels: Ints) -> Ints:
    """Lowers the levels of a tile's squares until those of level k fill aligned blocks that are 2^k wide."""
    for level in range(TOP_LEVEL, 0, -1):
        count = TILE_SIDE >> level
        least = levels.reshape(count, 1 << level, count, 1 << level).min(axis=(1, 3))
        is_split = (least < level).repeat(1 << level, axis=0).repeat(1 << level, axis=1)
        levels = np.where(is_split, np.minimum(levels, level - 1), levels)
    return levels


def _points_on(corners: Floats, cell_size: float) -> tuple[Ints, Ints, Floats, Bools]:
    """For points on all faces: the square, the least level that the face asks for, its weight and if it is steep."""
    outward = normals(corners)
    lengths = np.sqrt(((np.roll(corners, -1, axis=1) - corners) ** 2).sum(axis=2).max(axis=1))
    areas = np.maximum(np.sqrt((outward**2).sum(axis=1)), 1e-30)
    flatness = np.abs(outward[:, 2]) / areas
    widths = areas / np.maximum(lengths, 1e-15) * (1 + (_LEVEL_FACTOR - 1) * flatness)
    sizes = np.maximum(widths, lengths / _CELLS_A_FACE)
    # In a scene of plain boxes even the usual face is larger than a cell.
    levels = np.searchsorted(max(cell_size, float(np.median(sizes))) * 2.0 ** np.arange(1, TOP_LEVEL + 2), sizes)
    is_long = lengths > cell_size * 2.0**levels
    points = np.concatenate([corners[~is_long, 0, :2], (_SPREAD @ corners[is_long, :, :2]).reshape(-1, 2)])
    face = np.concatenate([np.flatnonzero(~is_long), np.flatnonzero(is_long).repeat(len(_SPREAD))])
    weights = np.maximum(1 - flatness**2, _LEVEL_WEIGHT) / np.where(is_long, len(_SPREAD), 1)
    return np.floor(points / cell_size).astype(np.int64), levels[face], weights[face], flatness[face] < 0.5


def _count_faces(places: Ints, weights: Floats, level: int) -> tuple[Ints, Floats, Floats]:
    """The blocks that hold some points, the weight in each, and that in it and those round it."""
    block, first = label_rows(*places.T)
    blocks, own, reach = places[first], np.bincount(block, weights, len(first)).astype(np.float64), 1 if level else 2
    keys = (blocks[:, 0] << 32) + blocks[:, 1]
    order, around = np.argsort(keys), np.zeros(len(first))
    sums = np.append(0, np.cumsum(own[order]))
    for column in range(-reach, reach + 1):
        ends = np.searchsorted(keys[order], keys + (column << 32) + np.array([[-reach], [reach + 1]]))
        around += sums[ends[1]] - sums[ends[0]]
    return blocks, own, around

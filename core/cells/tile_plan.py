"""Which cells of a tile of the ground grid need sets, and how those become the layers that are stored."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
import shapely

from ..geometry import PlanTree
from ..geometry.arrays import Bools, Floats, Ints, Shapes, greatest_by, label_rows, least_by
from ..settings import Settings
from ..visibility.cell_sets import Sets
from .face_cells import blocks, has_area, outlines_of, storable
from .kd_cells import kd_leaves
from .merging import TOP_LEVEL, choose_levels
from .outlined import outlined_cells, outlined_layers
from .outlines import UNIT_SQUARE, in_world
from .tiles import SLOT_COUNT, TILE_SIDE, StoredLayer, TileKey, slots_of, squares_of
from .vertical_layers import sort_into_layers
from .view_cells import Cells

_SLOTS = np.arange(SLOT_COUNT)
_BLOCK_SIDES = (4, 2)  # squares. Blocks of 4 cost about 40% of their squares, and those of 8 little less
_ROUNDING = 4e-6  # squares by which storing an outline may move it


class Part(Protocol):
    """Some of a tile's cells, those that are indoors included."""

    layers: list[Cells]

    def finish(self, sets: Sets, is_outdoors: Bools) -> list[StoredLayer]:
        """Both arguments cover all cells of all `layers`. A cell that is indoors has an empty set."""
        ...


class GridPlan:
    """A TilePlan, whose layers are those of its parts without the cells that are indoors."""

    def __init__(
        self, parts: Sequence[Part], are_outdoors: Callable[[Cells], Bools], overhang: float, *, merges: bool
    ) -> None:
        self.overhang = overhang
        self._parts, self.merges = [(part, [are_outdoors(cells) for cells in part.layers]) for part in parts], merges
        self.layers = [
            cells.rows(kept) for part, masks in self._parts for cells, kept in zip(part.layers, masks, strict=True)
        ]

    def finish(self, sets: Sequence[Sets]) -> list[StoredLayer]:
        given, layers = iter(sets), []
        for part, masks in self._parts:
            own, is_outdoors = Sets.joined([next(given) for _ in masks]), np.concatenate(masks)
            if is_outdoors.any():
                layers += part.finish(own.spread(is_outdoors), is_outdoors)
        return layers


class Squares:
    """One layer of the grid. Adaptive cells are blocks of its squares."""

    def __init__(self, cells: Cells, settings: Settings) -> None:
        self.layers, self._settings = [cells], settings

    def finish(self, sets: Sets, is_outdoors: Bools) -> list[StoredLayer]:
        (cells,) = self.layers
        corners, levels = cells.squares % TILE_SIDE, np.zeros(len(cells), np.int64)
        if self._settings.adaptive_cells:
            families, slack = label_rows(*cells.heights.T)[0], self._settings.adaptive_slack
            levels[:] = choose_levels(sets, is_outdoors, families, corners, slack, must_fill=True)
        alone, merged = np.flatnonzero((levels == 0) & is_outdoors), np.flatnonzero(levels)
        layers = [StoredLayer(cells.squares[alone], cells.heights[alone], sets.rows(alone))] if len(alone) else []
        if len(merged):
            lows = corners[merged] >> levels[merged, None] << levels[merged, None]
            block, first = label_rows(slots_of(lows))
            outlines = outlines_of(blocks(lows[first], 1 << levels[merged[first]])).astype(np.float32)
            together = sets.rows(merged).united(block, len(first))
            # At half the scale, neighbouring blocks are neighbouring pixels of the coder's pictures.
            layers.append(StoredLayer(lows[first] // 2, cells.heights[merged[first]], together, outlines))
        return layers


class Rectangles:
    """One layer of cells that each cover several squares, and get their sets as a whole."""

    def __init__(self, tile: TileKey, coded: Cells, outlines: Floats, cell_size: float) -> None:
        """`coded` has them at the squares where their sets are coded, and `outlines` are stored ones."""
        self._outlines = outlines
        self.layers = [dataclasses.replace(coded, outlines=in_world(outlines, tile, cell_size))]

    def finish(self, sets: Sets, is_outdoors: Bools) -> list[StoredLayer]:
        (cells,) = self.layers
        return _outdoors_of([StoredLayer(cells.squares, cells.heights, sets, self._outlines)], is_outdoors)


def kd_tree(tile: TileKey, cells: Cells, loads: Ints, settings: Settings) -> Part:
    """The leaves of a kd-tree over one layer's squares, all outdoors. `loads` counts each slot's buildings."""
    own, most, step = loads[slots_of(cells.squares)], settings.leaf_buildings, settings.eye_height
    squares, heights, outlines = kd_leaves(cells.squares, cells.heights, own, most, step)
    return Rectangles(tile, Cells.apart(squares, heights), outlines, settings.cell_size)


def coarsened(
    tile: TileKey, cells: Cells, settings: Settings, max_rise: float, may_merge: Bools | None = None
) -> list[Part]:
    """One layer, with a single cell for each full block of squares whose tops differ by no more than `max_rise`.

    If `may_merge` names the squares that blocks may take, the blocks also get little effort.
    """
    merged, is_left = list[Part](), np.ones(len(cells), bool)
    for side in _BLOCK_SIDES:
        rows = np.flatnonzero(is_left if may_merge is None else is_left & may_merge)
        places, own = cells.squares[rows] % TILE_SIDE // side, cells.heights[rows]
        block, first = label_rows(slots_of(places))
        lows, highs = least_by(block, own, len(first)), greatest_by(block, own, len(first))
        is_merged = (np.bincount(block, minlength=len(first)) == side**2) & (highs - lows <= max_rise)[:, 1]
        is_left[rows], places = ~is_merged[block], places[first[is_merged]]
        heights = np.stack([lows[is_merged, 0], highs[is_merged, 1]], axis=1).astype(np.float32)
        # Neighbouring blocks are neighbouring pixels of the coder's pictures, and each size has slots of its own.
        squares = places + TILE_SIDE // side
        if may_merge is None:
            coded = Cells.of_squares(squares, heights)
        else:  # without neighbours, since an edit may make or break those
            coded = dataclasses.replace(Cells.apart(squares, heights), efforts=np.full(len(squares), side**-2))
        outlines = (side * (places[:, None] + UNIT_SQUARE)).astype(np.float32)
        merged.append(Rectangles(tile, coded, outlines, settings.cell_size))
    return [Squares(cells.rows(is_left), settings), *merged]


class WholeFaces:
    """Convex cells, for a filter that takes them as they are."""

    def __init__(self, tile: TileKey, shapes: Shapes, heights: Floats, settings: Settings) -> None:
        self._outlines, self._heights = outlines_of(shapes), heights
        self.layers = outlined_cells(tile, self._outlines, heights, settings.cell_size)

    def finish(self, sets: Sets, is_outdoors: Bools) -> list[StoredLayer]:
        return _outdoors_of(outlined_layers(self._outlines, self._heights, sets), is_outdoors)


class CutFaces:
    """Convex cells, computed square by square. A filter that knows only boxes takes the whole of each square."""

    def __init__(
        self, tile: TileKey, shapes: Shapes, heights: Floats, settings: Settings, *, takes_outlines: bool
    ) -> None:
        self._shapes, self._heights, self._settings = shapes, heights, settings
        squares = blocks(squares_of(_SLOTS, (0, 0)), 1)
        face, slots = PlanTree(squares).query(shapes)
        is_over = shapely.area(shapely.intersection(shapes[face], squares[slots])) > 0
        self._faces, slots = face[is_over], slots[is_over]
        self._corners, heights = squares_of(slots, (0, 0)), heights[self._faces]
        if takes_outlines:
            wider = shapely.buffer(shapes, _ROUNDING, join_style="mitre")[self._faces]
            outlines = outlines_of(shapely.convex_hull(shapely.intersection(wider, squares[slots])))
            self.layers = outlined_cells(tile, outlines, heights, settings.cell_size)
            self._sources: Ints = np.arange(len(slots))
            return
        box, first = label_rows(slots, *heights.T)
        bands = np.floor(2 * heights[first, 1] / settings.eye_height).astype(np.int64)
        rows = sort_into_layers(slots[first], bands)
        self.layers = [Cells.of_squares(squares_of(slots[first[own]], tile), heights[first[own]]) for own in rows]
        self._sources = np.argsort(np.concatenate(rows))[box]

    def finish(self, sets: Sets, is_outdoors: Bools) -> list[StoredLayer]:
        sets, is_outdoors = sets.rows(self._sources), is_outdoors[self._sources]
        levels, slack = np.full(len(self._faces), TOP_LEVEL), self._settings.adaptive_slack
        if self._settings.adaptive_cells:
            levels[:] = choose_levels(sets, is_outdoors, self._faces, self._corners, slack, must_fill=False)
        lows = self._corners >> levels[:, None] << levels[:, None]
        block, first = label_rows(self._faces, slots_of(lows))
        faces = self._faces[first]
        shapes = storable(shapely.intersection(self._shapes[faces], blocks(lows[first], 1 << levels[first])))
        kept = np.flatnonzero(has_area(shapes))
        if not len(kept):
            return []
        together = sets.united(block, len(first)).rows(kept)
        layers = outlined_layers(outlines_of(shapes[kept]), self._heights[faces[kept]], together)
        return _outdoors_of(layers, np.bincount(block, is_outdoors)[kept] > 0)


def _outdoors_of(layers: Sequence[StoredLayer], is_outdoors: Bools) -> list[StoredLayer]:
    """Without the cells that are indoors, and the layers that have no other."""
    masks = np.split(is_outdoors, np.cumsum([len(layer.squares) for layer in layers])[:-1])
    return [layer.rows(np.flatnonzero(kept)) for layer, kept in zip(layers, masks, strict=True) if kept.any()]

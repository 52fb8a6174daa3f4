"""The result of a bake: the questions it answers, and its way to and from a file."""

import bisect
import dataclasses
import functools
import itertools
import math
import operator
from collections import OrderedDict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..cells.head_height import find_upper_cells
from ..cells.outlines import UNIT_SQUARE, hold, in_world, joined, trimmed
from ..cells.tiles import TILE_SIDE
from ..errors import FormatError, InputError, PvsError
from ..format.atomic_write import FilePath, write_atomically
from ..format.part_tables import Suns
from ..format.provenance import Provenance
from ..format.pvs_file import Contents, read_pvs, write_pvs
from ..format.sections import HEADER, check_header
from ..format.tile_codec import Layer, decode_sets, read_tile
from ..geometry.arrays import Bools, Floats, Ints, Records
from ..horizons import are_over_horizon
from ..input.placements import Note, Placements
from ..occludees.parts import Parts
from ..pipeline.incremental.change_hashes import ChangeHashes
from ..settings import Settings
from ..slices import SliceFrames
from ..visibility.cell_sets import Sets
from ..visibility.virtual_occluders.occlusion_test import OcclusionTest, frame_records
from .layer_cache import LayerCache

_CACHED_LAYERS = 16
_CACHED_REBUILDS = 32
_CACHED_ENTRIES = 4_000_000  # of 7 bytes each
_FARTHEST = 1e15  # metres; no cell lies past it, and dividing it by a cell's size cannot overflow


class Bake:
    """View cells, and for each the objects and slices that may be seen from it.

    Cells are numbered tile after tile, in order of y and then x, and within a tile layer after layer.
    A layer's sets are decoded when first asked for, which raises a FormatError if they are malformed.
    """

    def __init__(
        self,
        settings: Settings,
        placements: Placements,
        frames: SliceFrames,
        notes: tuple[Note, ...],
        tiles: Mapping[tuple[int, int], bytes],
        provenance: Provenance | None = None,
        change_hashes: ChangeHashes | None = None,
        method: str = "",
        parts: Parts | None = None,
        suns: Suns | None = None,
    ) -> None:
        self.settings = dataclasses.replace(settings, threads=0)
        self.method = method or settings.method
        """The method that made the sets. Where the settings say `auto`, it is the one that was chosen."""
        self.placements = placements
        self.frames = frames
        self.parts = parts or Parts.none()
        self.suns = suns if suns and len(suns.cones) else None
        self.notes = notes
        self.provenance = provenance
        self.change_hashes = change_hashes
        keys = sorted(((int(x), int(y)) for x, y in tiles), key=lambda key: key[::-1])
        self.tiles = {key: tiles[key] for key in keys}
        self._layers: list[tuple[tuple[int, int], Layer]] = []
        self._layer_numbers: dict[tuple[int, int], range] = {}
        for key, data in self.tiles.items():
            first = len(self._layers)
            self._layers += [(key, layer) for layer in read_tile(data)]
            self._layer_numbers[key] = range(first, len(self._layers))
        self._first_cells = [0, *itertools.accumulate(len(layer.slots) for _, layer in self._layers)]
        self._decoded: OrderedDict[int, Sets] = OrderedDict()
        self._extras = LayerCache(self._layers, self.parts.count, len(placements))
        self._rebuilt: dict[int, Sets] = {}
        self._upper_cells: dict[tuple[int, int], Bools] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_bytes, (self.to_bytes(),)

    @property
    def names(self) -> tuple[str, ...]:
        """The name of every object, the ground included."""
        return self.placements.names

    @property
    def cell_count(self) -> int:
        """Cells are numbered from 0 up to this."""
        return self._first_cells[-1]

    def cell_at(self, point: Iterable[float]) -> int | None:
        """The cell that holds a point. Outside all cells it is None, and everything must be drawn."""
        x, y, z = map(float, point)
        if not (abs(x) < _FARTHEST and abs(y) < _FARTHEST):
            return None
        tile_x, column = divmod(self._square_at(x), TILE_SIDE)
        tile_y, row = divmod(self._square_at(y), TILE_SIDE)
        for number in self._layer_numbers.get((tile_x, tile_y), ()):
            key, layer = self._layers[number]
            if layer.outlines is None:
                ranks = [layer.slots.find(TILE_SIDE * row + column)]
            else:
                in_tile = np.array([x, y]) / self.settings.cell_size - TILE_SIDE * np.array(key)
                ranks = np.flatnonzero(hold(layer.outlines, in_tile.clip(0, TILE_SIDE))).tolist()
            for rank in ranks:
                if rank >= 0 and float(layer.heights[rank, 0]) <= z <= float(layer.heights[rank, 1]):
                    return self._first_cells[number] + rank
        return None

    def cell_bounds(self, cell: int) -> tuple[Floats, Floats]:
        """The low and high corner of the box round a cell."""
        number, rank = self._locate(cell)
        (tile_x, tile_y), layer = self._layers[number]
        bottom, top = layer.heights[rank].tolist()
        if layer.outlines is not None:
            corners = in_world(layer.outlines[rank], (tile_x, tile_y), self.settings.cell_size)
            return np.append(corners.min(axis=0), bottom), np.append(corners.max(axis=0), top)
        row, column = divmod(layer.slots[rank], TILE_SIDE)
        x, y, size = TILE_SIDE * tile_x + column, TILE_SIDE * tile_y + row, self.settings.cell_size
        return np.array([x * size, y * size, bottom]), np.array([(x + 1) * size, (y + 1) * size, top])

    def cell_outline(self, cell: int) -> Floats:
        """The (n, 2) corners of a cell in plan, counter-clockwise. It is convex, and upright."""
        number, rank = self._locate(cell)
        key, layer = self._layers[number]
        if layer.outlines is not None:
            return in_world(trimmed(layer.outlines[rank]), key, self.settings.cell_size)
        low, high = self.cell_bounds(cell)
        return np.array([low[:2], (high[0], low[1]), high[:2], (low[0], high[1])])

    def is_square(self, cell: int) -> bool:
        """Whether a cell is one square of the grid, rather than having an outline of its own."""
        return self._layers[self._locate(cell)[0]][1].outlines is None

    def is_at_head_height(self, cell: int) -> bool:
        """False for an upper cell: one for a camera that jumps or flies, which is often larger and looser."""
        key = self._layers[self._locate(cell)[0]][0]
        numbers = self._layer_numbers[key]
        if key not in self._upper_cells:
            layers = [self._layers[number][1] for number in numbers]
            outlines = joined([_outlines_of(layer) for layer in layers])
            heights = np.concatenate([layer.heights for layer in layers])
            self._upper_cells[key] = find_upper_cells(outlines, heights, is_merged=self.settings.adaptive_cells)
        return not self._upper_cells[key][cell - self._first_cells[numbers[0]]]

    def visible(self, cell: int) -> Ints:
        """The objects that may be seen from a cell, as ascending indices into `names`."""
        return self._entries(cell).objects.copy()

    def slice_indices(self, cell: int) -> Ints:
        """Three slice indices for each object of `visible(cell)`. All are 0 where it is drawn whole."""
        return self._entries(cell).indices.copy()

    def drawn(self, cell: int, index: int, triangles: ArrayLike) -> Bools:
        """Which triangles of one object a cell draws, given their (n, 3, 3) world corners."""
        corners = np.asarray(triangles)
        if corners.shape[1:] != (3, 3):
            raise InputError(f"triangles must be an array of n x 3 x 3 numbers, not of shape {corners.shape}")
        if not 0 <= operator.index(index) < len(self.placements):
            raise IndexError(f"There is no object {index}: the bake has {len(self.placements)}")
        entries = self._entries(cell)
        objects, indices = entries.objects, entries.indices
        entry = objects.searchsorted(np.int32(index))
        if entry == len(objects) or objects[entry] != index:
            return np.zeros(len(corners), bool)
        is_drawn = (
            self.frames.drawn(index, indices[entry], corners) if indices[entry, 2] else np.ones(len(corners), bool)
        )
        if (grid := self.parts.grid_of(index)) is not None and (seen := self._parts_in(cell, grid)) is not None:
            is_drawn &= self.parts.are_near(grid, seen, np.stack([corners.min(1), corners.max(1)], 1), self.settings)
        return is_drawn

    def visible_parts(self, cell: int, index: int) -> Floats | None:
        """The (n, 2, 3) boxes of an object that a cell may see, or None if it is not culled in parts."""
        grid = self.parts.grid_of(operator.index(index))
        return None if grid is None or (seen := self._parts_in(cell, grid)) is None else self.parts.boxes(grid, seen)

    def shadow_casters(self, cell: int) -> Ints:
        """The objects whose shadows a cell needs, as ascending indices into `names`. Without suns, all."""
        casters = self._extras.casters(*self._locate(cell))
        return np.arange(len(self.placements), dtype=np.int32) if casters is None or not self.suns else casters

    def occluders(self, cell: int) -> Floats:
        """A cell's virtual occluders, the best first, as the (n, 2, 3) ends of their top edges. They have no bottom."""
        return self._occlusion_test(cell).top_edges

    def is_hidden(self, eye: Iterable[float], low: ArrayLike, high: ArrayLike) -> Bools:
        """Whether a box cannot be seen from an eye. `low` and `high` are corners, or arrays of them."""
        lows, highs, point = np.asarray(low, np.float64), np.asarray(high, np.float64), np.fromiter(eye, np.float64)
        if lows.shape != highs.shape or lows.shape[-1:] != (3,) or point.shape != (3,):
            shapes = f"{point.shape}, {lows.shape} and {highs.shape}"
            raise InputError(f"eye must be 3 numbers, and low and high both 3 or n x 3, not of shapes {shapes}")
        boxes, cell = np.stack([lows, highs], axis=-2).reshape(-1, 2, 3), self.cell_at(point)
        hidden = np.zeros(len(boxes), bool)
        if cell is not None:
            number = self._locate(cell)[0]
            lowest = np.minimum(boxes[:, 0, 2], point[2] - self.settings.camera_margin)
            hidden = (lowest > self._layers[number][1].occluders.floor) & self._occlusion_test(cell).hide(point, boxes)
            is_sound = ((boxes[:, 0] <= boxes[:, 1]) & np.isfinite(boxes).all(axis=1)).all(axis=1)
            hidden[is_sound] |= self.are_under_horizon(cell, boxes[is_sound])
            hidden &= is_sound
        answers: Bools = hidden.reshape(lows.shape[:-1])[()]
        return answers

    def are_under_horizon(self, cell: int, boxes: Floats) -> Bools:
        """Whether a cell's horizon hides each of some (n, 2, 3) boxes from all of the cell."""
        number, rank = self._locate(cell)
        if (layer := self._extras.horizons(number)) is None:
            return np.zeros(len(boxes), bool)
        eyes = np.array(self.cell_bounds(cell))
        is_above = np.minimum(boxes[:, 0, 2], eyes[0, 2]) > layer.floor
        return is_above & ~are_over_horizon(layer.horizons[rank], eyes + layer.margin * np.array([[-1], [1]]), boxes)

    def to_bytes(self) -> bytes:
        """The bytes of a .pvs file."""
        tables = self.settings, self.placements, self.frames, self.notes
        return write_pvs(
            Contents(*tables, self.tiles, self.provenance, self.change_hashes, self.method, self.parts, self.suns)
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The bake in the bytes of a .pvs file. Raises a FormatError if they are truncated, corrupt or too new."""
        return cls(*read_pvs(bytes(data)))

    def save(self, path: FilePath) -> None:
        """Writes a .pvs file whole, or raises a PvsError and leaves the path as it was."""
        write_atomically(path, self.to_bytes())

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Reads a .pvs file. Raises a PvsError if it cannot be read, or a FormatError as `from_bytes` does."""
        try:
            with Path(path).open("rb") as file:
                header = file.read(HEADER.size)
                check_header(header)  # before a huge file of some other kind is read
                return cls.from_bytes(header + file.read())
        except OSError as error:
            raise PvsError(f"Cannot read {path}: {error.strerror}") from error
        except FormatError as error:
            raise FormatError(f"Cannot open {path}. {error}") from error

    def _square_at(self, coordinate: float) -> int:
        size = self.settings.cell_size
        square = math.floor(coordinate / size)
        # The division may round across a border; the products are what `cell_bounds` gives.
        return square - (coordinate < square * size) + (coordinate >= (square + 1) * size)

    def _locate(self, cell: int) -> tuple[int, int]:
        """The number of a cell's layer, and the cell's rank in it."""
        cell = operator.index(cell)
        if not 0 <= cell < self.cell_count:
            raise IndexError(f"There is no cell {cell}: the bake has {self.cell_count}")
        number = bisect.bisect_right(self._first_cells, cell) - 1
        return number, cell - self._first_cells[number]

    def _parts_in(self, cell: int, grid: int) -> Ints | None:
        seen = self._extras.parts(*self._locate(cell))
        return None if seen is None else seen[slice(*seen.searchsorted(self.parts.starts[grid : grid + 2]))]

    def _occlusion_test(self, cell: int) -> OcclusionTest:
        number, rank = self._locate(cell)
        occluders = self._layers[number][1].occluders.of_cell(rank)
        return OcclusionTest(np.array(self.cell_bounds(cell)), occluders, self.settings.camera_margin)

    @functools.cached_property
    def _frame_records(self) -> Records:
        return frame_records(self.frames)

    def _entries(self, cell: int) -> Sets:
        if not self.settings.rebuilds_sets:
            return self._stored_entries(cell)
        if (entries := self._rebuilt.get(operator.index(cell))) is None:
            if len(self._rebuilt) >= _CACHED_REBUILDS:
                self._rebuilt.clear()
            rebuilt = self._occlusion_test(cell).rebuild(self._frame_records, self.settings.bounds_margin)
            entries = self._rebuilt[cell] = self._stored_entries(cell).adding(rebuilt)
        return entries

    def _stored_entries(self, cell: int) -> Sets:
        number, rank = self._locate(cell)
        if number not in self._decoded:
            key, layer = self._layers[number]
            self._make_room(layer.entry_count)
            self._decoded[number] = decode_sets(layer, key, self.frames.counts).sets
        self._decoded.move_to_end(number)
        return self._decoded[number].span(rank, rank + 1)

    def _make_room(self, entry_count: int) -> None:
        """Forgets the layers that were used longest ago."""
        entry_count += sum(len(sets.objects) for sets in self._decoded.values())
        while self._decoded and (len(self._decoded) >= _CACHED_LAYERS or entry_count > _CACHED_ENTRIES):
            entry_count -= len(self._decoded.popitem(last=False)[1].objects)


def _outlines_of(layer: Layer) -> Floats:
    """As they are stored, even for squares."""
    if layer.outlines is not None:
        return layer.outlines
    rows, columns = np.divmod(np.frombuffer(layer.slots, np.uint8), TILE_SIDE)
    corners: Floats = np.stack([columns, rows], axis=1)[:, None] + UNIT_SQUARE.astype(np.float32)
    return corners

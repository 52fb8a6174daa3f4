"""Where the ground has room for cells: the squares of a grid from the world's origin, each on a floor or in the air."""

import math

import numpy as np
import shapely

from ..errors import InputError
from ..geometry import plan_areas, ranges_in_squares, rectangles, spans_in_squares
from ..geometry.arrays import Floats, Ints, Shapes
from ..ground import Ground
from ..input.city import City
from ..input.oddities import find_strays
from ..settings import Settings
from .face_cells import FaceCells
from .tiles import SLOT_COUNT, TILE_SIDE, TileKey, squares_of, tiles_under
from .vertical_layers import Stacks, sort_into_layers
from .view_cells import Cells

MAX_CELLS = 16_000_000
_NUDGE = 1e-5  # metres: takes a limit that lies on the border of two squares into the one that owns that border


class Grid:
    """The squares from `low` up to `high`, which cover the city's limits and faces, or else its buildings and a margin.

    Where the city has faces for cells, squares get cells only within its limits.
    """

    def __init__(self, city: City, settings: Settings) -> None:
        """Raises an InputError if there would be more than MAX_CELLS."""
        self.settings = settings
        buildings = np.flatnonzero(city.is_building)
        bounds = city.placements.bounds[buildings, :, :2]
        low, high = bounds[:, 0].min(axis=0) - settings.margin, bounds[:, 1].max(axis=0) + settings.margin
        self._limits = None if city.cell_limits is None else city.cell_limits + np.array([_NUDGE, _NUDGE, 0])
        if self._limits is not None:
            low, high = self._limits[:, :, :2].min(axis=(0, 1)), self._limits[:, :, :2].max(axis=(0, 1))
            self._limit_tree = shapely.STRtree(rectangles(self._limits.min(axis=1), self._limits.max(axis=1)))
        self._faces = None if city.cell_faces is None else FaceCells(city.cell_faces, settings.cell_size)
        if self._faces:
            corners = self._faces.bounds.reshape(-1, 2)
            corners = corners if self._limits is None else np.vstack([corners, low, high])
            low, high = corners.min(axis=0), corners.max(axis=0)
        self.low = np.floor(low / settings.cell_size).astype(np.int64)
        self.high = np.floor(high / settings.cell_size).astype(np.int64) + 1
        self._areas = np.array([[low, high]])
        if self._limits is None and not self._faces:
            strays = [note.index for note in find_strays(buildings, city.placements.bounds[buildings])]
            town = bounds[~np.isin(buildings, strays)]
            areas = [[town[:, 0].min(axis=0), town[:, 1].max(axis=0)], *city.placements.bounds[strays, :, :2]]
            self._areas = np.array(areas) + settings.margin * np.array([[-1], [1]])
        counts = (self.high - self.low).tolist()
        storeys = 1 + math.ceil(max(settings.ceiling - settings.eye_height, 0) / settings.cell_size)
        if (count := counts[0] * counts[1] * storeys) > MAX_CELLS:
            axis = int(np.argmax(counts))
            first, last = (
                city.placements.names[buildings[i]] for i in (bounds[:, 0, axis].argmin(), bounds[:, 1, axis].argmax())
            )
            span = (
                f"from {first!r} to {last!r}"
                if self._limits is None and not self._faces
                else "across the objects that limit them"
            )
            lower = "a lower ceiling or " if storeys > 1 else ""
            raise InputError(
                f"A cell size of {settings.cell_size:g} m would give {count:,} cells, and the limit is "
                f"{MAX_CELLS:,}. The cells would reach {counts[axis] * settings.cell_size:,.0f} m, {span}: "
                f"choose {lower}larger cells, or leave out objects that lie far away"
            )

    def tiles(self) -> list[TileKey]:
        """Every tile that holds some of the squares, other than those on the way to a stray object."""
        return tiles_under(self._areas / self.settings.cell_size)

    def layers(self, tile: TileKey, ground: Ground, *, assume_plane: bool) -> tuple[list[Cells], list[Cells]]:
        """A tile's layers on the floors, and those in the air. With `assume_plane`, bare squares get cells too.

        Neighbours in a layer share their sides, so one layer for both would loosen the sets on the floors.
        """
        if self._faces and self._limits is None:
            return [], []
        first, size = np.array(tile) * TILE_SIDE, self.settings.cell_size
        area = rectangles(first[None] * size, (first[None] + TILE_SIDE) * size)
        stacks = self._floors(first, ground.sheet.corners[ground.sheet.near(area)[1]], ground.level, assume_plane)
        squares = squares_of(stacks.places, tile)
        stacks = stacks.rows(((squares >= self.low) & (squares < self.high)).all(axis=1))
        ceilings = self._ceilings(stacks)
        if (limits := self.limit_tops(tile)) is not None:
            reach = limits.ravel()[stacks.places]
            is_within = np.isfinite(reach)
            stacks, ceilings = stacks.raised(reach).rows(is_within), np.maximum(ceilings, reach)[is_within]
        stacks, is_air = stacks.filled(ceilings, size)
        bands = np.ceil((stacks.tops - stacks.base_tops) / size - 1e-6).astype(np.int64)
        return self._in_layers(tile, stacks.rows(~is_air), bands[~is_air]), self._in_layers(
            tile, stacks.rows(is_air), bands[is_air]
        )

    def limit_tops(self, tile: TileKey) -> Floats | None:
        """[row, column]: the highest point of the city's limits in each square, or minus infinity. None without any."""
        if self._limits is None:
            return None
        first, size = np.array(tile) * TILE_SIDE, self.settings.cell_size
        near = self._limit_tree.query(rectangles(first[None] * size, (first[None] + TILE_SIDE) * size))[1]
        return ranges_in_squares(self._limits[near], size, first, TILE_SIDE)[:, :, 1]

    def face_cells(self, tile: TileKey) -> tuple[Shapes, Floats]:
        """The stored outlines and the heights of a tile's cells on the artist's faces, from the ground up."""
        if not self._faces:
            return np.empty(0, object), np.empty((0, 2))
        patches = self._faces.in_tile(tile)
        floors = Stacks(np.arange(len(patches.lows)), patches.lows, patches.highs + self.settings.eye_height)
        stacks, _ = floors.filled(self._ceilings(floors), self.settings.cell_size)
        # The cell on a bridge comes before the air over the street below it.
        stacks = stacks.rows(np.argsort(stacks.tops - stacks.base_tops, kind="stable"))
        return patches.shapes[stacks.places], stacks.heights()

    def _in_layers(self, tile: TileKey, stacks: Stacks, bands: Ints) -> list[Cells]:
        layers = [stacks.rows(rows) for rows in sort_into_layers(stacks.places, bands)]
        if self.settings.adaptive_cells:
            layers = [layer.levelled() for layer in layers]
        return [Cells.of_squares(squares_of(layer.places, tile), layer.heights()) for layer in layers]

    def _floors(self, first: Ints, corners: Floats, level: float, assume_plane: bool) -> Stacks:
        spans = spans_in_squares(corners, self.settings.cell_size, first, TILE_SIDE)
        bare = np.setdiff1d(np.arange(SLOT_COUNT if assume_plane else 0), spans["square"])
        lows, highs = (np.append(spans[end], np.full(len(bare), level)) for end in ("low", "high"))
        faces_up = np.append((plan_areas(corners) > 0)[spans["triangle"]], np.ones(len(bare), bool))
        return Stacks.on_floors(np.append(spans["square"], bare), lows, highs, faces_up, self.settings.eye_height)

    def _ceilings(self, floors: Stacks) -> Floats:
        return floors.tops + (self.settings.ceiling - self.settings.eye_height)

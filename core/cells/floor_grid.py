"""The cell stage for any geometry: cells on every floor that the portal graph finds, indoors and out."""

import dataclasses
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import shapely

from ..geometry.arrays import Floats, Ints, Shapes
from ..input.city import City
from ..occluders.portal_graph import PortalGraph, portal_graph, require_few_faces
from ..pipeline.prepared_scene import PreparedScene
from ..settings import Settings
from ..visibility.cell_sets import Sets
from .detail import Detail, as_blocks, usual_effort
from .face_cells import has_area, outlines_of, storable
from .floor_cells import cells_on_floors, heights_over_square, open_levels
from .floors import sample_tile, squares_in
from .grid import MAX_CELLS, Grid
from .outlined import outlined_cells, outlined_layers
from .play_area import PlayArea
from .tiles import SLOT_COUNT, TILE_SIDE, StoredLayer, TileKey
from .view_cells import Cells


@dataclasses.dataclass(frozen=True)
class FloorLayout:
    """The CellLayout of a FloorGrid."""

    stands_on_ground: ClassVar[bool] = False

    def check(self, city: City, settings: Settings) -> None:
        require_few_faces(city)
        # The land between objects that lie far apart gets no cells.
        sizes = np.ptp(city.placements.bounds[city.is_building, :, :2], axis=1) + 2 * settings.margin
        storeys = 1 + settings.ceiling / settings.cell_size
        if _is_limited(city) or sizes.prod(axis=1).sum() / settings.cell_size**2 * storeys > MAX_CELLS:
            Grid(city, settings)

    def prepare(self, scene: PreparedScene) -> "FloorGrid":
        graph = portal_graph(scene)
        area = None if scene.city.starts is None else PlayArea(scene, graph.plane)
        if area and _is_limited(scene.city):
            given = [] if scene.city.cell_limits is None else [scene.city.cell_limits]
            limits = np.concatenate([*given, area.limits(scene.settings.cell_size)])
            return FloorGrid(dataclasses.replace(scene.city, cell_limits=limits), scene.settings, graph, None)
        return FloorGrid(scene.city, scene.settings, graph, area)


class FloorGrid:
    """A CellStage. The artist's limits, faces and starts say where cells go, and else the scene's detail does."""

    def __init__(self, city: City, settings: Settings, graph: PortalGraph, area: PlayArea | None) -> None:
        self._settings, self._graph, self._area = settings, graph, area
        self._guide: Grid | Detail
        every = np.arange(city.first_triangle[-1])
        drawn = every[city.is_drawn[every]]
        self._effort = usual_effort(len(drawn))
        if _is_limited(city):
            self._guide = Grid(city, settings)
        else:
            self._guide = Detail(city.corners(drawn), settings.cell_size, settings.margin)
        self.extent = np.array([self._guide.low, self._guide.high])

    def tiles(self) -> list[TileKey]:
        return self._guide.tiles()

    def plan(self, tile: TileKey) -> "FloorPlan":
        """The artist's cells come first, and so count where they overlap the others."""
        shapes, heights = np.empty(0, object), np.empty((0, 2))
        if isinstance(self._guide, Detail):
            levels, limits = self._guide.levels(tile), None
        else:
            (shapes, heights), tops = self._guide.face_cells(tile), self._guide.limit_tops(tile)
            levels = np.zeros((TILE_SIDE, TILE_SIDE), np.int64)
            limits = np.full(levels.shape, -np.inf) if tops is None else tops
        size = self._settings.cell_size
        floors, spacing = sample_tile(self._graph, tile, int(levels.min()), size)
        if limits is not None:
            floors = floors.within(limits[squares_in(floors, tile, size)])
        elif self._area:
            floors = floors.only_walked(self._area.holds(floors.points))
        elif isinstance(self._guide, Detail) and not self._guide.is_small:
            levels = as_blocks(np.maximum(levels, open_levels(self._graph, floors, tile, self._settings)))
        found = cells_on_floors(self._graph, tile, floors, spacing, levels, self._settings)
        efforts = np.asarray(found["effort"]) * self._effort
        in_tile = np.asarray(found["outline"]) / self._settings.cell_size - TILE_SIDE * np.array(tile)
        return FloorPlan(
            tile,
            np.concatenate([shapes, storable(np.asarray(shapely.multipoints(in_tile)))]),
            np.concatenate([heights, np.stack([found["bottom"], found["top"]], axis=1)]),
            np.concatenate([np.ones(len(shapes)), efforts]),
            self._settings.cell_size,
        )

    def cells_over(self, square: tuple[int, int]) -> list[Cells]:
        (x, y), (low, high) = square, self.extent.tolist()
        if not (low[0] <= x < high[0] and low[1] <= y < high[1]):
            return []
        squares: Ints = np.array([square], np.int32)
        return [Cells.apart(squares, own[None]) for own in heights_over_square(self._graph, square, self._settings)]


class FloorPlan:
    """A TilePlan of convex cells, which are stored as they are."""

    merges, overhang = False, 0.0

    def __init__(self, tile: TileKey, shapes: Shapes, heights: Floats, efforts: Floats, cell_size: float) -> None:
        """`shapes` are in the tile's stored coordinates."""
        heights = heights.astype(np.float32)
        is_kept = has_area(shapes) & (heights[:, 0] < heights[:, 1])
        self._outlines = outlines_of(shapes[is_kept]) if is_kept.any() else np.empty((0, 3, 2))
        self._heights = heights[is_kept]
        self.layers = [
            dataclasses.replace(cells, efforts=efforts[is_kept][number * SLOT_COUNT :][:SLOT_COUNT])
            for number, cells in enumerate(outlined_cells(tile, self._outlines, self._heights, cell_size))
        ]

    def finish(self, sets: Sequence[Sets]) -> list[StoredLayer]:
        return outlined_layers(self._outlines, self._heights, Sets.joined(sets))


def _is_limited(city: City) -> bool:
    return city.cell_limits is not None or city.cell_faces is not None

"""The cell stage of the methods that know only footprints: cells on the ground, except wholly within a footprint."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import shapely

from ..geometry import PlanTree, rectangles
from ..geometry.arrays import Bools
from ..input.city import City
from ..occluders.erosion import lowered
from ..pipeline.prepared_scene import PreparedScene
from ..pipeline.prism_scene import GroundModel, ground_model
from ..settings import LOW_CEILING, Settings
from .grid import Grid
from .outlines import UNIT_SQUARE
from .play_area import PlayArea
from .tile_plan import CutFaces, GridPlan, Part, Squares, WholeFaces, coarsened, kd_tree
from .tiles import SLOT_COUNT, TILE_SIDE, TileKey, slots_of
from .view_cells import Cells

_STREET = 20.0  # metres round a building's bounds. Open land begins there.
_MAX_RISE = 2  # cell sizes by which the ground of a block on open land may rise


@dataclass(frozen=True)
class GroundLayout:
    """The CellLayout of a GroundGrid."""

    stands_on_ground: ClassVar[bool] = True
    takes_outlines: bool = False
    """Whether the filter can take cells with outlines of their own. If not, the artist's faces come as squares."""
    adapts_to_buildings: bool = False
    """Whether adaptive cells on the grid follow the number of buildings, because there are no sets to compare."""
    spares_open_land: bool = False
    """Whether open land gets blocks of squares, and all blocks little effort, unless the artist limits the cells."""

    def check(self, city: City, settings: Settings) -> None:
        Grid(city, settings)

    def prepare(self, scene: PreparedScene) -> "GroundGrid":
        model = ground_model(scene)
        city, leaks = scene.city, model.leaks
        if city.starts is not None:
            area = PlayArea(scene, leaks.ground.level if leaks.underground.is_level else np.inf)
            given = [] if city.cell_limits is None else [city.cell_limits]
            city = replace(city, cell_limits=np.concatenate([*given, area.limits(scene.settings.cell_size)]))
        return GroundGrid(city, scene.settings, model, self)


class GroundGrid:
    """A CellStage."""

    def __init__(self, city: City, settings: Settings, model: GroundModel, layout: GroundLayout) -> None:
        self._grid, self._settings, self._layout, self._leaks = Grid(city, settings), settings, layout, model.leaks
        self._interiors = model.interiors
        self.extent = np.array([self._grid.low, self._grid.high])
        self._walls = lowered(model.footprints.prisms, settings.vertex_margin)
        self._wall_tree, self._wall_bounds = PlanTree(self._walls.shapes), shapely.bounds(self._walls.shapes)
        plans = city.placements.bounds[city.is_building, :, :2]
        self._building_squares = np.floor(plans.mean(axis=1) / settings.cell_size).astype(np.int64)
        is_spared = layout.spares_open_land and city.cell_limits is None and not settings.adaptive_cells
        self._streets = shapely.STRtree(rectangles(plans[:, 0] - _STREET, plans[:, 1] + _STREET)) if is_spared else None

    def tiles(self) -> list[TileKey]:
        return self._grid.tiles()

    def plan(self, tile: TileKey) -> GridPlan:
        """The artist's cells come first, and so count where they overlap the grid's."""
        settings, takes_outlines, parts = self._settings, self._layout.takes_outlines, list[Part]()
        shapes, heights = self._grid.face_cells(tile)
        if len(shapes):
            parts.append(
                WholeFaces(tile, shapes, heights, settings)
                if takes_outlines and not settings.adaptive_cells
                else CutFaces(tile, shapes, heights, settings, takes_outlines=takes_outlines)
            )
        floors, air = self._layers(tile)
        if settings.adaptive_cells and self._layout.adapts_to_buildings:
            own = self._building_squares[(self._building_squares // TILE_SIDE == tile).all(axis=1)]
            loads = np.bincount(slots_of(own), minlength=SLOT_COUNT)
            outdoors = (cells.rows(self.are_outdoors(cells)) for cells in floors + air)
            parts += [kd_tree(tile, cells, loads, settings) for cells in outdoors if len(cells)]
        else:
            parts += self._squares_and_blocks(tile, floors, air)
        overhang = settings.cell_size * any(isinstance(part, CutFaces) for part in parts)
        return GridPlan(parts, self.are_outdoors, overhang, merges=bool(len(shapes)) or settings.adaptive_cells)

    def cells_over(self, square: tuple[int, int]) -> list[Cells]:
        (x, y), (low, high) = square, self.extent.tolist()
        if not (low[0] <= x < high[0] and low[1] <= y < high[1]):
            return []
        floors, air = self._layers((x // TILE_SIDE, y // TILE_SIDE))
        chosen = (layer.rows((layer.squares == square).all(axis=1)) for layer in floors + air)
        cells = [Cells.apart(cell.squares, cell.heights) for cell in chosen if self.are_outdoors(cell).any()]
        return sorted(cells, key=lambda cell: float(cell.heights[0, 0]))

    def are_outdoors(self, cells: Cells) -> Bools:
        """False where all of a cell's top is within a footprint, from which no camera can look out."""
        boxes, walls = cells.boxes(self._settings.cell_size), self._walls
        corners = boxes[:, UNIT_SQUARE, [0, 1]] if cells.outlines is None else cells.outlines
        plans = np.asarray(shapely.polygons(corners))
        cell, prism = self._wall_tree.query(plans)
        tops, bounds = boxes[cell, 1, 2] + self._settings.camera_margin, self._wall_bounds[prism]
        may_hold = ((bounds[:, :2] <= boxes[cell, 0, :2]) & (boxes[cell, 1, :2] <= bounds[:, 2:])).all(axis=1)
        may_hold &= (walls.steps[prism] <= tops) & (tops < walls.tops[prism])
        cell, prism, are_outdoors = cell[may_hold], prism[may_hold], np.ones(len(cells), bool)
        are_outdoors[cell[shapely.contains_properly(walls.shapes[prism], plans[cell])]] = False
        # A merged cell may cover squares that have no set, and must hold for them too.
        indoors = boxes[~are_outdoors]
        are_outdoors[~are_outdoors] = self._interiors.open.meet(indoors) | self._interiors.cellars.meet(indoors)
        return are_outdoors

    def _squares_and_blocks(self, tile: TileKey, floors: list[Cells], air: list[Cells]) -> list[Part]:
        settings, parts = self._settings, list[Part]()
        # Under so low a ceiling a camera only passes through the air, which is not worth a second bake.
        is_low = settings.eye_height < settings.ceiling <= LOW_CEILING and not settings.adaptive_cells
        for number, cells in enumerate(floors + air):
            is_passed = is_low and number >= len(floors)
            if self._streets is not None:
                boxes, is_open = cells.boxes(settings.cell_size), np.ones(len(cells), bool)
                is_open[self._streets.query(rectangles(boxes[:, 0], boxes[:, 1]))[0]] = is_passed
                parts += coarsened(tile, cells, settings, _MAX_RISE * settings.cell_size, is_open)
            elif is_passed:
                parts += coarsened(tile, cells, settings, settings.ceiling)
            else:
                parts.append(Squares(cells, settings))
        return parts

    def _layers(self, tile: TileKey) -> tuple[list[Cells], list[Cells]]:
        return self._grid.layers(tile, self._leaks.ground, assume_plane=self._leaks.underground.is_level)

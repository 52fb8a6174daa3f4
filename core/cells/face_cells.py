"""View cells on the faces of the artist's mesh, such as street sections. Each is cut at the borders of tiles."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import InputError
from ..geometry import THIN
from ..geometry.arrays import Bools, Floats, Ints, Shapes, Table, greatest_by, least_by, runs_of
from .outlines import stacked
from .tiles import TILE_SIDE

_MIN_AREA = 1e-10  # squares


@dataclass(frozen=True, eq=False)
class Patches(Table):
    """The parts of faces in one tile, in its stored coordinates."""

    shapes: Shapes
    lows: Floats
    highs: Floats


class FaceCells:
    """Convex polygons in units of squares. A concave face becomes triangles, and an upright one nothing."""

    def __init__(self, faces: Floats, cell_size: float) -> None:
        shapes = np.asarray(shapely.polygons(faces[:, :, :2] / cell_size))
        hulls = shapely.convex_hull(shapes)
        is_wide = shapely.area(hulls) > shapely.length(hulls) * THIN / cell_size / 2
        if not is_wide.any():
            raise InputError(
                "The faces that make view cells are all upright or without area, so there would be no cell"
            )
        is_concave = is_wide & shapely.is_valid(shapes) & (shapely.area(shapes) < 0.999 * shapely.area(hulls))
        hulls[is_concave] = shapely.constrained_delaunay_triangles(shapes[is_concave])
        self._shapes, face = shapely.get_parts(hulls[is_wide], return_index=True)
        self._corners = faces[is_wide][face] / (cell_size, cell_size, 1)
        self._tree = shapely.STRtree(self._shapes)
        self.bounds: Floats = shapely.bounds(self._shapes).reshape(-1, 2, 2) * cell_size

    def in_tile(self, tile: tuple[int, int]) -> Patches:
        """What lies in a tile, with the heights that the faces have there."""
        origin = TILE_SIDE * np.array(tile)
        area = shapely.box(*origin, *origin + TILE_SIDE)
        near = np.sort(self._tree.query(area))
        shapes = storable(shapely.transform(shapely.intersection(self._shapes[near], area), lambda xy: xy - origin))
        near, shapes = near[has_area(shapes)], shapes[has_area(shapes)]
        points, patch = shapely.get_coordinates(shapes, return_index=True)

        corners = self._corners[near]
        middles = corners.mean(axis=1)
        spokes = corners - middles[:, None]
        rises = (np.linalg.pinv(spokes[:, :, :2]) @ spokes[:, :, 2:])[:, :, 0]
        warp = np.abs(spokes[:, :, 2] - (spokes[:, :, :2] * rises[:, None]).sum(axis=2)).max(axis=1)
        heights = middles[patch, 2] + ((points + origin - middles[patch, :2]) * rises[patch]).sum(axis=1)
        lows = np.maximum(least_by(patch, heights, len(near)) - warp, corners[:, :, 2].min(axis=1))
        highs = np.minimum(greatest_by(patch, heights, len(near)) + warp, corners[:, :, 2].max(axis=1))
        return Patches(shapes, lows, highs)


def storable(shapes: Shapes) -> Shapes:
    """The nearest convex shapes whose corners a file can hold."""
    rounded = shapely.transform(shapes, lambda xy: xy.clip(0, TILE_SIDE).astype(np.float32).astype(np.float64))
    return np.asarray(shapely.convex_hull(rounded))


def has_area(shapes: Shapes) -> Bools:
    return np.asarray(shapely.area(shapes) > _MIN_AREA)


def outlines_of(shapes: Shapes) -> Floats:
    """At least one convex polygon, as cells/outlines.py has them."""
    points, shape = shapely.get_coordinates(shapely.orient_polygons(shapes), return_index=True)
    return stacked([ring[:-1] for ring in np.split(points, runs_of(shape, len(shapes))[1:-1])])


def blocks(corners: Ints, sides: Ints | int) -> Shapes:
    """Squares with these low corners."""
    return np.asarray(shapely.box(*corners.T, *(corners.T + sides)))

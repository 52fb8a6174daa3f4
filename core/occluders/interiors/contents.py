"""Tells the contents of a room from the parts of which its building is made."""

import numpy as np
import shapely

from ...geometry import THIN, PlanTree, rectangles
from ...geometry.arrays import Bools, Floats, Ints, Shapes, greatest_by
from ..footprints.prisms import Prisms
from .components import Components

_WALL_SIZE = 2.5  # metres: what is this high and this long may be a wall, a storey or a wing
_CLEAR = 0.1  # metres from an outline, within which something may be part of the wall
_ORNAMENT = 0.25  # metres from an outline, within which a small part of a larger mesh belongs to the façade
_CORE = 0.8  # the share of its size with which a thing must lie inside, since furniture may stick into a wall
_DOOR_HEIGHT = 1.0  # metres, at least
_MAIN_PART = 0.5  # of its object's size, from which on a component stands for that object


class ContentsTest:
    """Says which components are inside some prisms without being part of them."""

    def __init__(self, prisms: Prisms, object_bounds: Floats, tolerance: float) -> None:
        self._shapes, prism = shapely.get_parts(prisms.shapes, return_index=True)
        self._tops, self._steps, self._tolerance = prisms.tops[prism], prisms.steps[prism], tolerance
        self._tree, self._borders = PlanTree(self._shapes), shapely.boundary(self._shapes)
        self._object_sizes = np.linalg.norm(object_bounds[:, 1] - object_bounds[:, 0], axis=1)
        shapely.prepare(self._shapes)
        shapely.prepare(self._borders)

    def __call__(self, parts: Components) -> Ints:
        bounds = parts.bounds
        middles, sizes, tops = bounds.mean(axis=1), bounds[:, 1] - bounds[:, 0], bounds[:, 1, 2]
        spots = np.asarray(shapely.points(middles[:, :2]))
        part, shape = self._tree.query(spots)
        is_over = shapely.contains_xy(self._shapes[shape], middles[part, :2])
        part, shape = part[is_over], shape[is_over]

        is_main = np.linalg.norm(sizes, axis=1) >= _MAIN_PART * self._object_sizes[parts.owners]
        # A level sheet of its own that closes a room may be the water on a basin.
        is_surface = self._object_sizes[parts.owners] <= np.linalg.norm(sizes[:, :2], axis=1) + 1e-6
        room = greatest_by(part, self._tops[shape], len(tops)) - tops
        is_covered = room > np.where(is_surface, -self._tolerance, self._tolerance)
        is_large = (sizes[:, 2] >= _WALL_SIZE) & (np.linalg.norm(sizes[:, :2], axis=1) >= _WALL_SIZE)

        heights = (middles[:, 2] + _CORE * sizes[:, 2] / 2 - self._tolerance)[part]
        is_at = (self._steps[shape] < heights) & (heights <= self._tops[shape]) & (is_covered | ~is_large)[part]
        part, shape = part[is_at], shape[is_at]
        is_inner = is_main[part] | ~shapely.dwithin(self._borders[shape], spots[part], _ORNAMENT)
        part, shape = part[is_inner], shape[is_inner]

        points = parts.points[part, :, :2]
        core = middles[part, None, :2] + _CORE * (points - middles[part, None, :2])
        is_clear = self._hold(shape, points) & ~shapely.dwithin(
            self._borders[shape], shapely.multipoints(points) if len(part) else spots[:0], _CLEAR
        )
        held = part[is_clear | (self._hold(shape, core) & (is_covered & ~is_large)[part])]

        # A room that holds nothing may still have a door, which is an object of its own in a higher wall.
        tall = np.flatnonzero(is_main & (sizes[:, 2] >= _DOOR_HEIGHT))
        door, shape = self._tree.query(rectangles(middles[tall] - _CLEAR, middles[tall] + _CLEAR))
        is_under = self._tops[shape] > tops[tall[door]] + self._tolerance
        door, shape = tall[door[is_under]], shape[is_under]
        door = door[shapely.dwithin(self._borders[shape], spots[door], _CLEAR)]
        is_thin = shapely.distance(_rims(parts.points[door]), spots[door]) < _ORNAMENT
        return np.union1d(held, door[is_thin])

    def _hold(self, shapes: Ints, points: Floats) -> Bools:
        hold: Bools = shapely.contains_xy(self._shapes[shapes, None], points[:, :, 0], points[:, :, 1]).all(axis=1)
        return hold


def _rims(points: Floats) -> Shapes:
    """The outline in plan of each row of points."""
    return np.asarray(
        shapely.boundary(shapely.buffer(shapely.convex_hull(shapely.linestrings(points[:, :, :2])), THIN))
    )

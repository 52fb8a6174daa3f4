"""Finds a sky or a fog volume round the town. As a building it would swallow the streets, and move the ground."""

from collections.abc import Callable

import numpy as np

from ..geometry import heights_on, holds, is_upright, normals
from ..geometry.arrays import Bools, Floats, Ints

REASON = "surrounds the town like a sky or a fog, so it is no building"

# Lengths are in metres.
_MIN_WIDTH = 40.0
_HALL_WIDTH, _HALL_HEIGHT = 100.0, 25.0  # what is smaller, opaque and stands on the ground may be a hall
_MAX_OUTSIDE = 0.1  # of the other objects, by their widths
_FACES, _VERTICES = 64, 2000  # samples for the test of convexity
_DENT = 0.02  # of its size

FacesOf = Callable[[int], tuple[Floats, bool]]
"""An object's (n, 3, 3) corners, and whether any of its faces is opaque."""


def find_enclosures(bounds: Floats, may_be: Bools, faces_of: FacesOf) -> list[int]:
    """Among objects with finite (n, 2, 3) bounds, those that are convex and hold nearly all the others."""
    sizes, middles = bounds[:, 1] - bounds[:, 0], bounds.mean(axis=1)
    widths = sizes[:, :2].min(axis=1)
    standing = np.flatnonzero(sizes[:, 2] > np.maximum(0.01 * widths, 0.1))
    if len(standing) < 2:
        return []
    centre = np.median(middles[standing, :2], axis=0)
    is_round = ((bounds[:, 0, :2] <= centre) & (centre <= bounds[:, 1, :2])).all(axis=1)
    found = []
    for index in np.flatnonzero(may_be & is_round & (widths >= _MIN_WIDTH) & (sizes[:, 2] > 1)).tolist():
        others = standing[(sizes[standing, :2] < 0.9 * sizes[index, :2]).any(axis=1)]
        if len(others) and _encloses(bounds[index], bounds[others], lambda: faces_of(index)):  # noqa: B023
            found.append(index)
    return found


def _encloses(box: Floats, others: Floats, faces: Callable[[], tuple[Floats, bool]]) -> bool:
    (low, high), middles, sizes = box, others.mean(axis=1), others[:, 1] - others[:, 0]
    # Terrain, which may reach past a sky, counts as little as a house.
    weights = np.minimum(np.linalg.norm(sizes[:, :2], axis=1), 2 * sizes[:, 2])

    def is_nearly_all(is_counted: Bools) -> bool:
        return bool(weights[~is_counted].sum() <= _MAX_OUTSIDE * weights.sum())

    is_inside = ((middles[:, :2] > low[:2]) & (middles[:, :2] < high[:2])).all(axis=1)
    if not is_nearly_all(is_inside) or not is_inside.any():
        return False
    feet, tops = np.median(others[is_inside, :, 2], axis=0).tolist()
    if high[2] < feet + 1 or low[2] > tops:
        return False
    corners, is_opaque = faces()
    over = _heights_over(corners, np.median(middles[is_inside, :2], axis=0))
    if len(over) and over.max() < feet + 1:
        return False  # a valley or a plinth
    if is_opaque:
        size = high - low
        is_hall = low[2] > feet - 0.1 * size[2] and (size[:2].min() < _HALL_WIDTH or size[2] < _HALL_HEIGHT)
        is_town_wall = not len(over) and high[2] - feet < 2 * (tops - feet)
        if is_hall or is_town_wall or not is_nearly_all(is_inside & (others[:, 1, 2] < high[2])):
            return False
    return _is_convex((corners - low) / (high - low))


def _heights_over(corners: Floats, point: Floats) -> Floats:
    corners = corners[~is_upright(corners)]
    points = np.broadcast_to(point, (len(corners), 2))
    is_hit = holds(corners, points)
    return heights_on(corners[is_hit], points[is_hit])


def _is_convex(corners: Floats) -> bool:
    """Of triangles in the unit cube: whether nearly all their area has all the rest on one side."""
    normal = normals(corners)
    areas = np.linalg.norm(normal, axis=1)
    if not areas.any():
        return False
    picks: Ints = areas.cumsum().searchsorted((np.arange(_FACES) + 0.5) / _FACES * areas.sum())
    points = corners[:: len(corners) // _VERTICES + 1].reshape(-1, 3)
    offsets = np.einsum("fpi,fi->fp", points - corners[picks, :1], normal[picks] / areas[picks, None])
    return bool((np.minimum(offsets.max(axis=1), -offsets.min(axis=1)) <= _DENT).mean() >= 0.95)

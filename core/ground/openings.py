"""Where sight lines can get under the ground, and so under every occluder.

A prism or a hill hides all below its top, which is true only while the ground stops what would pass beneath it. Lines
get in through the assumed plane, and at openings: where the lowest layer of ground ends over nothing or lower ground.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from ..geometry.arrays import Floats, Ints, greatest_by, label_rows, least_by
from ..native.library import checked, library
from . import Ground
from .edges import GroundEdges

_OPENING_SIZE = 5.0  # metres, unless that gives too many
_MAX_OPENINGS = 256


@dataclass(frozen=True, eq=False)
class Underground:
    """What the ground's edges and holes let through."""

    openings: Floats
    """(n, 2, 3) boxes. Each is open from its top downward."""
    plane: float
    """Whatever reaches lower than this can be seen through the assumed plane."""
    is_level: bool
    """Whether the ground ends everywhere at the height of the assumed plane, so that the plane continues it."""
    open_edge: float = -np.inf
    """The highest point of the ground's outer edge that is no opening, though an eye beside it could look under it."""

    def reached(self, eyes: Floats, objects: Floats) -> Ints:
        """Where a line through an opening could join a box of eyes and an object: eye * len(objects) + object."""
        openings = self.openings
        if len(openings) and len(eyes) and len(objects):
            # Lines through an opening that is lower than all eyes and objects only fall further.
            openings = openings[openings[:, 1, 2] >= min(eyes[:, 0, 2].min(), objects[:, 0, 2].min())]
        if not len(openings):
            return np.empty(0, np.int64)
        reached = np.zeros((len(eyes), len(objects)), np.uint8)
        eyes, openings, objects = (np.ascontiguousarray(boxes, np.float64) for boxes in (eyes, openings, objects))
        arguments = eyes, len(eyes), openings, len(openings), objects, len(objects), reached
        checked(library().pvs_look_through_openings(*arguments))
        return np.flatnonzero(reached)


def find_underground(ground: Ground, edges: GroundEdges, tolerance: float, *, plane_bears_solids: bool) -> Underground:
    """`edges` are those of the opaque ground. `plane_bears_solids` says if an occluder stands on the assumed plane."""
    rims, plane = edges.rims, ground.level - tolerance if plane_bears_solids else -np.inf
    if not len(edges.sheet.corners):
        return Underground(
            np.empty((0, 2, 3)), plane, bool((ground.sheet.corners[:, :, 2] <= ground.level + tolerance).all())
        )
    heights = rims.ends[:, :, 2].mean(axis=1)
    is_lowest = np.isfinite(rims.lowest) & (rims.lowest >= heights[:, None] - tolerance)
    drops = (is_lowest[:, 0] != is_lowest[:, 1]) & ~rims.has_skirt
    is_level = bool((heights[drops] <= ground.level + tolerance).all())
    # A line that leaves the hull never comes back. But round level ground there are cells from which to look in.
    hull = shapely.convex_hull(shapely.linestrings(edges.sheet.corners[:, :, :2].reshape(-1, 2)))
    is_inner = is_level | shapely.contains_xy(
        hull, rims.sides[np.arange(len(heights)), is_lowest[:, 0].astype(np.int64)]
    )
    # Where the lowest layer ends under a higher one, a line between the two goes on under the ground.
    ceilings = rims.lowest.max(axis=1)
    is_tucked = (
        is_lowest.all(axis=1) & (ceilings > heights + tolerance) & (rims.highest.min(axis=1) >= ceilings - tolerance)
    )

    ends = rims.ends.copy()
    ends[is_tucked, :, 2] += (ceilings - heights)[is_tucked, None]
    ends[:, :, 2] -= tolerance / 2
    open_edge = float(ends[drops & ~is_inner, :, 2].max(initial=-np.inf))
    return Underground(_boxes_round(ends[(drops & is_inner) | is_tucked]), plane, is_level, open_edge)


def _boxes_round(stretches: Floats) -> Floats:
    size = _OPENING_SIZE
    while True:
        box, first = label_rows(*np.floor(stretches[:, 0, :2] / size).T)
        if len(first) <= _MAX_OPENINGS:
            return np.stack(
                [least_by(box, stretches.min(axis=1), len(first)), greatest_by(box, stretches.max(axis=1), len(first))],
                axis=1,
            )
        size *= 2

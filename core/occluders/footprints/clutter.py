"""Keeps foliage, ornament and finely curved surfaces out of the plan, whose cost grows with their crossings.

Where many small faces crowd into one square, a level lid under them all takes their place: nothing is solid above it.
"""

import dataclasses

import numpy as np
import shapely

from ...geometry import THIN, hulls, is_upright
from ...geometry.arrays import Bools, Ints, greatest_by, label_rows, least_by
from .shells import Faces

_SQUARE = 1.0  # metres
_SMALL = 2.0  # metres across, in plan
_CROWD = 16  # small sloping faces in a square


def replace_clutter(faces: Faces, block: Ints, level: float) -> tuple[Faces, Ints]:
    """The faces with lids added, and the block of each. Clutter stays where it is part of a closed or a large shell."""
    corners = faces.corners
    is_small = ~faces.is_ground & (np.ptp(corners[:, :, :2], axis=1).max(axis=1) < _SMALL)
    square, _ = label_rows(block, *np.floor(corners[:, :, :2].mean(axis=1) / _SQUARE).T)
    is_sloping = ~is_upright(corners) & (np.ptp(corners[:, :, 2], axis=1) > 0)
    is_clutter = is_small & (np.bincount(square, is_small & is_sloping)[square] > _CROWD)
    if not is_clutter.any():
        return faces, block

    is_kept = ~(is_clutter & ~faces.is_closed & _is_in_small_shell(faces))
    lidded = np.flatnonzero(is_clutter & is_kept & (corners[:, :, 2].max(axis=1) >= level))
    _, first, crowd = np.unique(square[lidded], return_index=True, return_inverse=True)
    outlines = (
        shapely.buffer(hulls(corners[lidded], crowd), 2 * THIN, cap_style="square", join_style="mitre", mitre_limit=2)
        if len(lidded)
        else np.empty(0, object)
    )
    points, lid = shapely.get_coordinates(outlines, return_index=True)
    points = np.column_stack([points, least_by(crowd, corners[lidded, :, 2].min(axis=1), len(first))[lid] - THIN])

    # A fan from each ring's first point, which its last one repeats.
    hub = np.searchsorted(lid, lid)
    spoke = np.flatnonzero((np.arange(len(lid)) > hub)[:-2] & (lid[2:] == lid[:-2]))
    is_outline = np.stack(
        [spoke == hub[spoke] + 1, np.ones(len(spoke), bool), np.append(lid, -1)[spoke + 3] != lid[spoke]], axis=1
    )
    lids = Faces.virtual(points[np.stack([hub[spoke], spoke, spoke + 1], axis=1)], is_outline, is_lid=True)
    faces = dataclasses.replace(faces, is_outline=faces.is_outline & ~is_clutter[:, None], is_clutter=is_clutter)
    return Faces.joined([faces.rows(is_kept), lids]), np.concatenate([block[is_kept], block[lidded[first]][lid[spoke]]])


def _is_in_small_shell(faces: Faces) -> Bools:
    names, shell = np.unique(faces.shells, return_inverse=True)
    plan = faces.corners[:, :, :2]
    sizes = greatest_by(shell, plan.max(axis=1), len(names)) - least_by(shell, plan.min(axis=1), len(names))
    is_small: Bools = sizes.max(axis=1)[shell] < _SMALL
    return is_small

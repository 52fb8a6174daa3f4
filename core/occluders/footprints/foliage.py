"""Finds foliage and small sculpted things, which would cost a plan far more than they could hide."""

import numpy as np

from ...geometry import normals
from ...geometry.arrays import Bools, greatest_by, label_rows, least_by
from .shells import Faces

_SMALL = 8.0  # metres across, in plan
_CARD = 4  # triangles of a shell that counts as small at any size
_SQUARE, _CROWD = 4.0, 32  # metres, and the sloping faces of an object in such a square
_SLOPING_SHARE = 0.5  # of a shell's area
_LEAN = 0.05  # radians from level and from upright


def find_foliage(faces: Faces) -> Bools:
    """Whether each face is of a small shell that mostly slopes, and has many faces or is among many such."""
    normal = normals(faces.corners)
    areas = np.linalg.norm(normal, axis=1)
    is_sloping = np.minimum(np.abs(normal[:, 2]), np.linalg.norm(normal[:, :2], axis=1)) > _LEAN * areas
    _, shell, counts = np.unique(faces.shells, return_inverse=True, return_counts=True)
    mostly_slopes = np.bincount(shell, areas * is_sloping) > _SLOPING_SHARE * np.bincount(shell, areas)
    chosen = np.flatnonzero(mostly_slopes[shell] & is_sloping & ~faces.is_ground)
    own, plans = shell[chosen], faces.corners[chosen, :, :2]
    sizes = greatest_by(own, plans.max(axis=1), len(counts)) - least_by(own, plans.min(axis=1), len(counts))
    is_small = ((sizes.max(axis=1) < _SMALL) | (counts <= _CARD))[own]
    chosen, own, plans = chosen[is_small], own[is_small], plans[is_small]
    square, _ = label_rows(faces.owners[chosen], *np.floor(plans.mean(axis=1) / _SQUARE).T)
    is_crowded = np.maximum(np.bincount(square)[square], np.bincount(own)[own]) > _CROWD
    # Once an object has shown itself to be a tree, its outer leaves count too.
    is_card, owners = counts[own] <= _CARD, faces.owners[chosen]
    is_leaf = is_card & (np.bincount(owners, is_crowded & is_card)[owners] > _CROWD)
    return np.isin(shell, own[is_crowded | is_leaf])

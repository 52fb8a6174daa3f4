"""Finds grilles: patterns of gaps under the tolerance, which are no cracks because they are over a tenth open."""

import numpy as np

from ...geometry import normals
from ...geometry.arrays import Bools, Floats, label_rows, runs_of
from ...native.library import checked, library

WIDEST_BAR = 9  # gap tolerances
_CUBE, _PROBES = 6, 4  # a cube of so many gap tolerances gets at most so many probes
_STEPS = np.array([0.7548776662466927, 0.5698402909980532])  # their multiples fall in with no pattern of a mesh's


def find_grilles(corners: Floats, is_closed: Bools, tolerance: float) -> Bools:
    """Whether each triangle is part of a bar. `is_closed` says which are of closed shells."""
    lengths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1, initial=0)
    areas = np.linalg.norm(normals(corners), axis=1)
    # A slat that is a mere sheet may be of any depth.
    probed = np.flatnonzero((areas > 0) & ((areas < WIDEST_BAR * tolerance * lengths) | ~is_closed))
    is_grille = np.zeros(len(corners), bool)
    if not len(probed):
        return is_grille
    shares = (np.arange(len(probed))[:, None] + 0.5) * _STEPS % 1
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    own = corners[probed] - corners[0, 0]
    probes = own[:, 0] + (shares[:, :, None] * (own[:, 1:] - own[:, :1])).sum(axis=1)
    cube, _ = label_rows(*np.floor(probes / (_CUBE * tolerance)).T)
    order = np.lexsort([shares[:, 0], cube])
    chosen = order[np.arange(len(order)) - runs_of(cube, 0)[cube[order]] < _PROBES]
    arguments = corners - corners[0, 0], len(corners), probed[chosen].astype(np.int32), probes[chosen], len(chosen)
    checked(library().pvs_find_grilles(*arguments, tolerance, is_grille.view(np.uint8)))
    return is_grille

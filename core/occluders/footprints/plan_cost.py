"""Finds the shells that are too intricate to be drawn in plan, such as scans, sculptures and trees."""

import numpy as np

from ...geometry.arrays import Bools
from ...native.library import checked, library
from .arrangement import outline_edges
from .blocks import Blocks
from .shells import NOBODY

_MAX_CROWDING = 13  # lines that cross or nearly touch a line, itself included, on average
_MAX_LINES = 1500  # of one shell that count toward that average: the cost of one plan grows faster than its lines
_ALLOWANCE = 5000  # such pairs that any block may have


def find_intricate(blocks: Blocks, tolerance: float) -> Bools:
    """Whether each face is of such a shell. The plan of the others has a size in proportion to their faces."""
    faces, (lines, triangle) = blocks.faces, outline_edges(blocks)
    is_built = ~faces.is_ground[triangle]
    lines, triangle = lines[is_built], triangle[is_built]
    crowding = np.empty(len(lines), np.int32)
    checked(library().pvs_count_crowding(np.ascontiguousarray(lines), len(lines), tolerance, crowding))
    crowding += 1
    names, shell = np.unique(faces.shells[triangle], return_inverse=True)
    excess = np.bincount(shell, crowding) - _MAX_CROWDING * np.minimum(np.bincount(shell), _MAX_LINES)
    is_crowded = (excess > 0) & (names != NOBODY)
    is_costly = np.bincount(blocks.block[triangle], crowding * is_crowded[shell], len(blocks)) > _ALLOWANCE
    is_intricate: Bools = np.isin(faces.shells, names[is_crowded]) & is_costly[blocks.block] & ~faces.is_ground
    return is_intricate

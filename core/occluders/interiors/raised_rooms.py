"""Finds the closed shells off the ground that hold contents, and so may hold a camera."""

import numpy as np
import shapely

from ...geometry import THIN, heights_on, holds, is_upright
from ...geometry.arrays import Floats, Ints, greatest_by, label_rows, least_by
from ...ground import Sheet
from ...input.city import City
from .components import find_components
from .regions import Regions

_OFF_CENTRE = np.array([1.37e-5, 0.71e-5, 0])  # takes a probe off the diagonals that a middle may lie under


def find_raised_rooms(city: City, corners: Floats, shells: Ints) -> Regions:
    """The boxes round those of some shells that have the middle of a smaller component inside."""
    names, shell = np.unique(shells, return_inverse=True)
    low, high = least_by(shell, corners.min(axis=1), len(names)), greatest_by(shell, corners.max(axis=1), len(names))
    sheet, shell, furnished = Sheet(corners), shell[~is_upright(corners)], [np.zeros(0, np.int64)]
    for parts in find_components(city):
        bounds = parts.bounds
        middles = bounds.mean(axis=1) + _OFF_CENTRE
        part, face = sheet.near(np.asarray(shapely.points(middles[:, :2])))
        is_over = holds(sheet.corners[face], middles[part, :2]) & (bounds[part, 1, 2] < high[shell[face], 2] - THIN)
        is_over &= heights_on(sheet.corners[face], middles[part, :2]) > middles[part, 2] + THIN
        pair, first = label_rows(part[is_over], shell[face[is_over]])
        furnished.append(shell[face[is_over]][first][np.bincount(pair) % 2 == 1])
    rooms = np.unique(np.concatenate(furnished))
    return Regions.of(np.asarray(shapely.box(*low[rooms, :2].T, *high[rooms, :2].T)), high[rooms, 2])

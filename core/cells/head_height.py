"""Tells the cells in which one walks from the upper ones, which are stacked on those or lie round them.

A bake does not store which is which, so it is read off their shapes.
"""

import numpy as np
import shapely

from ..geometry.arrays import Bools, Floats

_SAME_HEIGHT, _FAR_HIGHER = 0.01, 2.5  # metres
_SAME_AREA = 0.99


def find_upper_cells(outlines: Floats, heights: Floats, *, is_merged: bool) -> Bools:
    """Of one tile's cells, in their order: those that stand on an earlier one, or lie round it.

    Order keeps out a cell on a deck, since the air under that comes later. Merged blocks keep no order, and on a slope
    they reach into each other.
    """
    plans = shapely.polygons(outlines)
    pairs = shapely.STRtree(shapely.points(outlines.mean(axis=1))).query(plans, "contains")
    cell, other = np.concatenate([pairs, pairs[::-1]], axis=1)
    bottoms, tops, areas = heights[:, 0], heights[:, 1], np.asarray(shapely.area(plans))
    rises, gap = heights[cell] - heights[other], bottoms[cell] - tops[other]
    begins_in = (gap <= _SAME_HEIGHT) & (rises > 0).all(axis=1)
    stands_on = begins_in & (gap >= -_SAME_HEIGHT)
    encloses = (rises[:, 0] < -_SAME_HEIGHT) & (rises[:, 1] >= -_SAME_HEIGHT)
    towers = (bottoms[cell] < (bottoms + tops)[other] / 2) & (rises[:, 1] >= _FAR_HIGHER)
    lies_round = (areas[cell] >= _SAME_AREA * areas[other]) & (encloses | towers)
    is_upper = ((other < cell) & (stands_on | lies_round)) | (begins_in & is_merged)
    return np.bincount(cell[is_upper], minlength=len(heights)) > 0

"""Occluder shrinking by the Minkowski difference, after section 4.1 of Yılmaz and Güdükbay."""

import dataclasses

import numpy as np
import shapely

from ..geometry.arrays import Ints, Shapes, batches_by_place, ranges
from ..pipeline.parallel import Executor
from ..tolerances import OCCLUDER_CLEARANCE, OUTLINE_ERROR, SAME_CORNER, SIMPLIFY_ERROR
from .footprints.prisms import Prisms

_MITRE_LIMIT = 2.0  # a longer mitre is cut off, still outside the exact difference's arc
_BATCH = 200  # prisms


def lowered(prisms: Prisms, distance: float) -> Prisms:
    """The prisms with that much, and a little more, taken off their tops."""
    return dataclasses.replace(
        prisms, tops=prisms.tops - distance - OCCLUDER_CLEARANCE, steps=prisms.steps - distance - OCCLUDER_CLEARANCE
    )


def shrink_prisms(prisms: Prisms, reach: float, executor: Executor | None = None) -> Prisms:
    """Prisms that stay inside the true solids however they are moved sideways by up to `reach`."""
    shapes, starts, executor = prisms.shapes.copy(), prisms.stack_starts, executor or Executor()

    def shrink(batch: Ints) -> None:
        rows = ranges(starts[batch], starts[batch + 1])
        heights = rows - np.repeat(starts[batch], np.diff(starts)[batch])

        def shrink_afresh() -> Shapes:
            eroded = erode(prisms.shapes[rows], reach + 3 * OUTLINE_ERROR)
            # Each prism takes the corners of the one above, so that a wall which they share in part is a repeat too.
            for height in range(heights.max(), 0, -1):
                upper = np.flatnonzero(heights == height)
                eroded[upper - 1] = shapely.snap(eroded[upper - 1], eroded[upper], SAME_CORNER)
            return eroded

        shapes[rows] = executor.memo.recall(shrink_afresh, reach, heights, prisms.shapes[rows])

    places = np.nan_to_num(shapely.bounds(shapes[starts[:-1]]))
    list(executor.map(shrink, batches_by_place(places, np.diff(starts), _BATCH)))
    return dataclasses.replace(prisms, shapes=shapes)


def erode(shapes: Shapes, distance: float) -> Shapes:
    """What is left of each shape at least `distance` within it.

    A mitred offset moves each vertex inward by its distance / sin(half its angle), and drops what turns inside out.
    """
    # GEOS smooths its input by a hundredth of the offset.
    offset = 1.01 * distance + SIMPLIFY_ERROR + OCCLUDER_CLEARANCE
    eroded = shapely.buffer(shapes, -offset, join_style="mitre", mitre_limit=_MITRE_LIMIT)
    eroded = shapely.simplify(eroded, SIMPLIFY_ERROR)
    # GEOS has been known to keep a ring that turned inside out, so its result is checked.
    borders = shapely.boundary(shapes)
    shapely.prepare(borders)
    is_wrong = shapely.dwithin(borders, eroded, distance) | ~(shapely.is_empty(eroded) | shapely.covers(shapes, eroded))
    for index in np.flatnonzero(is_wrong):
        eroded[index] = _erode_edge_by_edge(shapes[index], distance)
    return np.asarray(eroded)


def _erode_edge_by_edge(shape: shapely.Geometry, distance: float) -> shapely.Geometry:
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shape)), return_index=True)
    edges = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]])
    return shapely.difference(
        shape, shapely.union_all(shapely.buffer(edges, distance + OCCLUDER_CLEARANCE, cap_style="square"))
    )

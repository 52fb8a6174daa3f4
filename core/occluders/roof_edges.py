"""Gables, hips and ridges as occluders: the sloping edges that prisms can only climb in steps."""

import numpy as np
import shapely

from ..geometry import THIN, gradients, heights_on
from ..geometry.arrays import Floats, Ints, Records, Shapes, greatest_by, label_rows, runs_of
from ..native.structs import RIDGE
from ..tolerances import OCCLUDER_CLEARANCE
from .erosion import erode
from .footprints.columns import Columns

_MIN_AREA = 0.25  # square metres of plan; smaller faces add too little to the prisms under them
_SAME_RISE, _SAME_HEIGHT = 1.1e-4, 0.011  # not round numbers, so that round planes do not fall between two groups


def find_roof_edges(columns: Columns, distance: float, lowering: float) -> tuple[Records, Ints]:
    """PvsRidge records round the tops of solid columns, which stay `lowering` deep in them if moved by `distance`.

    The records of each slope are a run, and the runs' starts are returned too.
    """
    slope, first = _group_by_plane(columns)
    planes, order, starts = columns.roofs[first], np.argsort(slope, kind="stable"), runs_of(slope, len(first))
    shapes: Shapes = columns.shapes[first]
    for index in np.flatnonzero(np.diff(starts) > 1):
        shapes[index] = shapely.union_all(columns.shapes[order[starts[index] : starts[index + 1]]])
    shapes = erode(shapes, distance + THIN)

    polygons, owner = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    is_large = shapely.area(polygons) >= _MIN_AREA
    rings, polygon = shapely.get_rings(polygons[is_large], return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    owner = owner[is_large][polygon[ring]]
    corners = np.column_stack([points, heights_on(planes[owner], points)])
    opening = np.flatnonzero(ring[:-1] == ring[1:])
    rises = gradients(planes)[owner[opening]]

    edges = np.zeros(len(opening), RIDGE)
    edges["ends"] = np.stack([corners[opening], corners[opening + 1]], axis=1)
    edges["rises"] = rises[:, None]
    excess = _excess(columns, slope, planes)[owner[opening]]
    edges["drop"] = np.linalg.norm(rises, axis=1) * (distance + THIN) + excess + lowering + OCCLUDER_CLEARANCE
    return edges, np.unique(runs_of(polygon[ring[opening]], 0)).astype(np.int32)


def _group_by_plane(columns: Columns) -> tuple[Ints, Ints]:
    """Every edge under a roof divides its columns, and each seam would be a crack."""
    _, leader, block = np.unique(columns.block, return_index=True, return_inverse=True)
    heights = heights_on(columns.roofs, columns.roofs[leader[block], 0, :2])
    return label_rows(block, *np.round(gradients(columns.roofs) / _SAME_RISE).T, np.round(heights / _SAME_HEIGHT))


def _excess(columns: Columns, slope: Ints, planes: Floats) -> Floats:
    """How far each slope's plane rises over the roofs of its columns."""
    points, column = shapely.get_coordinates(columns.shapes, return_index=True)
    over = heights_on(planes[slope[column]], points) - heights_on(columns.roofs[column], points)
    return greatest_by(slope[column], over, len(planes))

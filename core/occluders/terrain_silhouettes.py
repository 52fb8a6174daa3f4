"""The terrain as an occluder: its convex edges, over which any horizon that it forms must run."""

import numpy as np
import shapely

from ..geometry import PlanTree, gradients, ranges_in_squares, rectangles
from ..geometry.arrays import Floats, Ints, Records, Shapes, greatest_by, label_rows, least_by
from ..ground.edges import GroundEdges
from ..native.structs import RIDGE
from ..tolerances import TERRAIN_CLEARANCE

_MIN_BEND = 1e-3  # change of gradient across an edge
_MIN_SQUARE = 4.0  # metres; a terrain with more ridges than a grid of these squares has is replaced by one,
_MAX_SQUARES = 160  # with at most so many on a side


def find_ridges(edges: GroundEdges, distance: float, lowering: float, tolerance: float) -> Records:
    """PvsRidge records that stay `lowering` deep in unbroken ground, moved sideways by up to `distance`."""
    ends, rises = _convex_edges(edges)
    if len(ends):
        extent = np.ptp(edges.sheet.corners[:, :, :2].reshape(-1, 2), axis=0)
        size = max(_MIN_SQUARE, float(extent.max()) / _MAX_SQUARES)
        if len(ends) > 2 * extent.prod() / size**2:
            edges = GroundEdges(_coarse_terrain(edges, size), tolerance)
            ends, rises = _convex_edges(edges)

    # Holes, cliffs and the ends of the lowest layer. A road that lies on the terrain breaks nothing.
    rims = edges.rims
    is_break = rims.lowest.max(axis=1) > rims.lowest.min(axis=1) + tolerance
    breaks = PlanTree(np.asarray(shapely.linestrings(rims.ends[is_break, :, :2])))
    ends, kept = _trimmed(ends, breaks, distance + tolerance)
    points = (ends[:, :1] + np.linspace(0.001, 0.999, 5)[:, None] * (ends[:, 1:] - ends[:, :1])).reshape(-1, 3)
    is_lowest = (
        (edges.sheet.lowest_at(points[:, :2]) >= points[:, 2] - TERRAIN_CLEARANCE / 2).reshape(-1, 5).all(axis=1)
    )
    ends, rises = ends[is_lowest], rises[kept[is_lowest]]

    areas = rectangles(ends.min(axis=1) - distance, ends.max(axis=1) + distance)
    ridges = np.zeros(len(ends), RIDGE)
    ridges["ends"], ridges["rises"] = ends, rises
    ridges["drop"] = _steepest_within(edges.sheet.corners, areas) * distance + lowering + tolerance + TERRAIN_CLEARANCE
    return ridges


def _convex_edges(edges: GroundEdges) -> tuple[Floats, Floats]:
    """Their ends, and the gradients to their left and right."""
    ends, rises = edges.shared, gradients(edges.beside.reshape(-1, 3, 3)).reshape(-1, 2, 2)
    along = ends[:, 1, :2] - ends[:, 0, :2]
    leftward = along[:, ::-1] * (-1, 1) / np.linalg.norm(along, axis=1, keepdims=True)
    is_convex = ((rises[:, 1] - rises[:, 0]) * leftward).sum(axis=1) > _MIN_BEND
    return ends[is_convex], rises[is_convex]


def _coarse_terrain(edges: GroundEdges, size: float) -> Floats:
    """Triangles on a grid that lie wholly under the ground, and not where it has a hole or an end."""
    plan = edges.sheet.corners[:, :, :2]
    first = np.floor(plan.min(axis=(0, 1)) / size).astype(np.int64)
    count = int((np.floor(plan.max(axis=(0, 1)) / size) - first).max()) + 1
    lowest = ranges_in_squares(edges.sheet.corners, size, first, count)[:, :, 0]
    ending = edges.rims.ends[np.isinf(edges.rims.lowest).any(axis=1)][:, [0, 1, 1]]
    is_whole = np.isfinite(lowest) & np.isinf(ranges_in_squares(ending, size, first, count)[:, :, 0])
    padded = np.pad(lowest, 1, constant_values=np.inf)
    heights = np.minimum.reduce([padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:]])
    y, x = np.nonzero(is_whole)
    x, y = x[:, None] + [0, 1, 1, 0, 1, 0], y[:, None] + [0, 0, 1, 0, 1, 1]
    corners: Floats = np.stack([(x + first[0]) * size, (y + first[1]) * size, heights[y, x]], axis=2)
    return corners.reshape(-1, 3, 3)


def _steepest_within(corners: Floats, areas: Shapes) -> Floats:
    """The greatest gradient of the triangles near each area, which are looked up in clusters."""
    cluster, first = label_rows(*np.floor(corners[:, 0, :2] / _MIN_SQUARE).T)
    low, high = (
        least_by(cluster, corners.min(axis=1), len(first)),
        greatest_by(cluster, corners.max(axis=1), len(first)),
    )
    steepest = greatest_by(cluster, np.linalg.norm(gradients(corners), axis=1), len(first))
    area, near = PlanTree(rectangles(low, high)).query(areas)
    return greatest_by(area, steepest[near], len(areas))


def _trimmed(ends: Floats, breaks: PlanTree, distance: float) -> tuple[Floats, Ints]:
    """The parts of edges that keep their distance from all breaks, and the edge of each part."""
    lines = np.asarray(shapely.linestrings(ends[:, :, :2]))
    line, near = breaks.query(lines, distance=distance)
    cut, order = np.unique(line), np.argsort(line, kind="stable")
    if len(cut):
        nearby = shapely.multilinestrings(breaks.geometries[near[order]], indices=np.searchsorted(cut, line[order]))
        lines[cut] = shapely.difference(lines[cut], shapely.buffer(nearby, 1.1 * distance, quad_segs=2))
    parts, edge = shapely.get_parts(lines, return_index=True)
    parts, edge = parts[~shapely.is_empty(parts)], edge[~shapely.is_empty(parts)]
    plan = np.stack([shapely.get_coordinates(shapely.get_point(parts, index)) for index in (0, -1)], axis=1)
    start, along = ends[edge, :1], ends[edge, 1:] - ends[edge, :1]
    shares = ((plan - start[:, :, :2]) * along[:, :, :2]).sum(axis=2) / (along[:, :, :2] ** 2).sum(axis=2)
    return start + shares[:, :, None] * along, edge

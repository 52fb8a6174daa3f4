"""Finds the floors over which a camera is under the ground, or beside it and lower than its edge."""

import numpy as np
import shapely

from ...geometry import THIN, PlanTree, heights_on, normals, rectangles
from ...geometry.arrays import Bools, Floats, Ints, Shapes, batches, greatest_by, least_by, starts_of
from ...ground import Ground, Sheet
from ...input.city import City
from ..footprints.prisms import Prisms
from .rooms import MIN_WIDTH

_CLEARANCE = 0.05  # metres between a camera and the ground over it
_MIN_LEVEL = 0.5  # the cosine of the steepest floor
_BATCH = 100_000  # triangles


def find_cellars(city: City, ground: Ground, sealed: Prisms, open_edge: float) -> tuple[Shapes, Floats]:
    """Their outlines and tops. A floor within the `sealed` prisms is a foundation.

    `open_edge` is the highest point at which the ground's outer edge can be looked under.
    """
    sheet, bounds = ground.sheet, city.placements.bounds
    shapes, tops = ([each] for each in _buried_faces(city, ground))
    # No cell of the grid reaches under level ground.
    if sheet.corners[:, :, 2].max(initial=-np.inf) <= ground.level + _CLEARANCE:
        return shapes[0], tops[0] - _CLEARANCE
    objects = np.flatnonzero(city.is_building)
    highest = np.maximum(_highest_within(sheet, bounds[objects]), open_edge)
    objects = objects[bounds[objects, 0, 2] + MIN_WIDTH < highest]
    footprints = PlanTree(shapely.get_parts(sealed.shapes[np.isinf(sealed.steps)]))
    hull = shapely.convex_hull(shapely.linestrings(sheet.corners[:, :, :2].reshape(-1, 2)))
    for first, stop in batches(starts_of(np.diff(city.first_triangle)[objects]), _BATCH):
        floors = _floors(city, objects[first:stop], sheet, footprints, open_edge)
        plans = np.asarray(shapely.polygons(floors[:, :, :2]))
        is_beside = (floors[:, :, 2].min(axis=1) + _CLEARANCE < open_edge) & ~shapely.covers(hull, plans)
        buried, heights = _buried(floors, plans, sheet)
        shapes += [buried, shapely.difference(plans[is_beside], hull)]
        tops += [heights, np.full(is_beside.sum(), open_edge)]
    return np.concatenate(shapes), np.concatenate(tops) - _CLEARANCE


def _buried_faces(city: City, ground: Ground) -> tuple[Shapes, Floats]:
    """The artist's faces for cells that lie under the ground or the assumed plane, and how high that is."""
    if city.cell_faces is None:
        return np.empty(0, object), np.empty(0)
    faces = city.cell_faces
    points = np.concatenate([faces, faces.mean(axis=1, keepdims=True)], axis=1)
    heights = ground.sheet.lowest_at(points[:, :, :2].reshape(-1, 2)).reshape(points.shape[:2])
    heights[np.isinf(heights)] = ground.level
    is_buried = (heights - points[:, :, 2]).max(axis=1) > MIN_WIDTH
    faces = faces[is_buried]
    tops = _highest_within(ground.sheet, np.stack([faces.min(axis=1), faces.max(axis=1)], axis=1))
    return np.asarray(shapely.convex_hull(shapely.linestrings(faces[:, :, :2]))), np.maximum(tops, ground.level)


def _highest_within(sheet: Sheet, boxes: Floats) -> Floats:
    box, triangle = sheet.near(rectangles(boxes[:, 0], boxes[:, 1]))
    return greatest_by(box, sheet.corners[triangle, :, 2].max(axis=1), len(boxes))


def _floors(city: City, objects: Ints, sheet: Sheet, footprints: PlanTree, open_edge: float) -> Floats:
    """The low and level faces of those objects that are wide enough to hold a camera, and are no foundations."""
    triangles = city.triangles_of(objects)
    triangles = triangles[city.is_drawn[triangles]]
    corners, owner = city.corners(triangles), np.searchsorted(objects, city.owners_of(triangles))
    normal = normals(corners)
    rise = np.where(city.one_sided[triangles], normal[:, 2], np.abs(normal[:, 2]))
    is_floor = rise > _MIN_LEVEL * np.linalg.norm(normal, axis=1) + THIN**2
    corners, owner = corners[is_floor], owner[is_floor]
    boxes = np.stack([corners.min(axis=1), corners.max(axis=1)], axis=1)
    is_low = boxes[:, 0, 2] + MIN_WIDTH < np.maximum(_highest_within(sheet, boxes), open_edge)
    corners, owner, boxes = corners[is_low], owner[is_low], boxes[is_low]

    is_free = np.ones(len(corners), bool)
    is_free[footprints.query(np.asarray(shapely.points(corners[:, :, :2].mean(axis=1))), distance=MIN_WIDTH)[0]] = 0
    # A tunnel goes on where it passes under a house, so an object is judged as a whole.
    free = owner[is_free], boxes[is_free, :, :2]
    spans = greatest_by(free[0], free[1][:, 1], len(objects)) - least_by(free[0], free[1][:, 0], len(objects))
    is_cellar: Bools = spans.min(axis=1) >= MIN_WIDTH
    floors: Floats = corners[is_cellar[owner]]
    return floors


def _buried(floors: Floats, plans: Shapes, sheet: Sheet) -> tuple[Shapes, Floats]:
    """Where the lowest layer of the ground leaves room for a camera over some floors, and how high it is there."""
    floor, triangle = sheet.near(plans)
    shapes = shapely.intersection(plans[floor], shapely.polygons(sheet.corners[triangle, :, :2]))
    is_area = shapely.area(shapes) > 0
    shapes, under, over = shapes[is_area], floors[floor[is_area]], sheet.corners[triangle[is_area]]
    points, shape = shapely.get_coordinates(shapes, return_index=True)
    points += 0.01 * (shapely.get_coordinates(shapely.centroid(shapes))[shape] - points)
    heights = np.minimum(heights_on(over[shape], points), sheet.lowest_at(points))
    is_deep = greatest_by(shape, heights - heights_on(under[shape], points), len(shapes)) > MIN_WIDTH
    return shapes[is_deep], greatest_by(shape, heights, len(shapes))[is_deep]

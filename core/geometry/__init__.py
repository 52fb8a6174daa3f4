"""Plain geometry on arrays of (n, 3, 3) triangle corners, mostly as seen from above."""

import numpy as np
import shapely

from ..native.library import library
from ..native.structs import SPAN
from .arrays import Bools, Floats, Ints, Records, Shapes

THIN = 0.001  # metres: a shape narrower than this in plan counts as a line


def cross(a: Floats, b: Floats) -> Floats:
    """The cross products of vectors in plan: positive where b turns left of a."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def normals(corners: Floats) -> Floats:
    """Each triangle's normal, as long as twice its area."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def edges_of(corners: Floats) -> Floats:
    """(3n, 2, 3): each triangle's edges, from each corner to the next."""
    edges: Floats = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2, 3)
    return edges


def plan_areas(corners: Floats) -> Floats:
    """Each triangle's area in plan: negative where it runs clockwise, and so faces down."""
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def is_upright(corners: Floats) -> Bools:
    """Whether each triangle is a mere line in plan."""
    plan = corners[:, :, :2]
    length = np.linalg.norm(plan - np.roll(plan, 1, axis=1), axis=2).max(axis=1, initial=0)
    upright: Bools = 2 * np.abs(plan_areas(corners)) <= THIN * length
    return upright


def gradients(corners: Floats) -> Floats:
    """The (n, 2) rise along x and y of triangles that are not upright."""
    normal = normals(corners)
    return -normal[:, :2] / normal[:, 2:]


def heights_on(corners: Floats, points: Floats) -> Floats:
    """The height of each triangle's plane over one point each."""
    heights: Floats = corners[:, 0, 2] + (gradients(corners) * (points - corners[:, 0, :2])).sum(axis=1)
    return heights


def holds(corners: Floats, points: Floats) -> Bools:
    """Whether each triangle, with its border, lies over or under one point each."""
    spokes = corners[:, :, :2] - points[:, None]
    turns = cross(spokes, np.roll(spokes, 1, axis=1))
    inside: Bools = (turns >= 0).all(axis=1) | (turns <= 0).all(axis=1)
    return inside


class PlanTree:
    """A shapely.STRtree that answers in order. Its own order differs by system, and would reach the bake."""

    def __init__(self, shapes: Shapes) -> None:
        self.geometries = shapes
        self._tree = shapely.STRtree(shapes)

    def query(self, shapes: Shapes, distance: float | None = None) -> tuple[Ints, Ints]:
        """The ascending pairs of one of `shapes` and one of the tree's whose bounds meet, or that are this near."""
        asked, found = self._tree.query(shapes) if distance is None else self._tree.query(shapes, "dwithin", distance)
        return asked, np.sort(asked.astype(np.int64) << 32 | found) & 0xFFFFFFFF


def rectangles(low: Floats, high: Floats) -> Shapes:
    """Stand-ins for rectangles in a tree, which looks only at bounds. A diagonal is the quickest to make."""
    return np.asarray(shapely.linestrings(np.stack([low[:, :2], high[:, :2]], axis=1)))


def hulls(points: Floats, labels: Ints) -> Shapes:
    """The convex hull in plan of the (n, k, 2 or 3) points with each label. Every label has at least two points."""
    order = np.argsort(labels, kind="stable")
    paths = shapely.linestrings(points[order, :, :2].reshape(-1, 2), indices=np.repeat(labels[order], points.shape[1]))
    return np.asarray(shapely.convex_hull(paths))


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Numbers from 0 the groups that `count` items form when each of `first` is joined to the same of `second`."""
    roots = np.empty(count, np.int32)
    library().pvs_label_components(count, np.stack([first, second], axis=1).astype(np.int32), len(first), roots)
    labels: Ints = (np.cumsum(roots == np.arange(count)) - 1)[roots]
    return labels


def ranges_in_squares(corners: Floats, size: float, first: Ints, count: int) -> Floats:
    """The lowest and highest point of triangles in count x count squares from `first` on, as [y, x, 2].

    They are infinity and its negative in a square without triangles.
    """
    heights = np.empty((count, count, 2))
    library().pvs_ground_heights(
        np.ascontiguousarray(corners), len(corners), size, *first.tolist(), count, count, heights
    )
    return heights


def spans_in_squares(corners: Floats, size: float, first: Ints, count: int) -> Records:
    """As `ranges_in_squares`, but a PvsSpan for each triangle in each square."""
    corners, capacity = np.ascontiguousarray(corners), 4 * (len(corners) + count**2)
    while True:
        spans = np.empty(capacity, SPAN)
        found = library().pvs_ground_spans(corners, len(corners), size, *first.tolist(), count, spans, capacity)
        if found <= capacity:
            return spans[:found]
        capacity = found

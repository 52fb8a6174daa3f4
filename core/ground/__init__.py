"""The ground: the city's own where it has some, and a level plane where it has none."""

import numpy as np
import shapely

from ..geometry import THIN, PlanTree, cross, heights_on, holds, is_upright, plan_areas, rectangles
from ..geometry.arrays import Bools, Floats, Ints, Shapes, greatest_by, least_by
from ..input.city import City
from ..settings import Settings


class Sheet:
    """Triangles that can be looked up by place. Upright ones are left out."""

    def __init__(self, corners: Floats) -> None:
        self.corners = corners[~is_upright(corners)]
        self._tree = PlanTree(rectangles(self.corners.min(axis=1), self.corners.max(axis=1)))

    def near(self, shapes: Shapes) -> tuple[Ints, Ints]:
        """The pairs of a shape and a triangle whose bounds overlap in plan."""
        return self._tree.query(shapes)

    def range_at(self, points: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest height over each point; infinity and its negative where there is no triangle."""
        point, triangle = self.near(np.asarray(shapely.points(points)))
        hit = holds(self.corners[triangle], points[point])
        point, heights = point[hit], heights_on(self.corners[triangle[hit]], points[point[hit]])
        return least_by(point, heights, len(points)), greatest_by(point, heights, len(points))

    def lowest_at(self, points: Floats) -> Floats:
        """The first of `range_at`."""
        return self.range_at(points)[0]

    def clearance_of(self, edges: Floats) -> Floats:
        """The most by which each of (n, 2, 3) edges stands above any triangle; infinite if part of it is over none."""
        edge, triangle = self.near(rectangles(edges.min(axis=1), edges.max(axis=1)))
        corners, ends = self.corners[triangle], edges[edge]
        sides = np.roll(corners, -1, axis=1) - corners
        scale = np.sign(plan_areas(corners))[:, None] / np.linalg.norm(sides[:, :, :2], axis=2)
        start, end = (cross(sides, ends[:, [index]] - corners) * scale + THIN for index in (0, 1))
        crossing = start / np.where(start == end, 1, start - end)
        first, last = np.where(start < 0, crossing, 0).max(axis=1), np.where(end < 0, crossing, 1).min(axis=1)
        is_over = (first <= last) & ((start >= 0) | (end >= 0)).all(axis=1)
        edge, corners, ends, first, last = (values[is_over] for values in (edge, corners, ends, first, last))
        points = [ends[:, 0] + share[:, None] * (ends[:, 1] - ends[:, 0]) for share in (first, last)]
        gaps = np.maximum(*(point[:, 2] - heights_on(corners, point[:, :2]) for point in points))

        # Taken in order, each stretch must begin where an earlier one has reached. The edges lie 2 apart on one line.
        order = np.lexsort([first, edge])
        begins, reached = (first + 2 * edge)[order], np.maximum.accumulate((last + 2 * edge)[order])
        is_joined = begins <= np.maximum(np.append(0, reached[:-1]), 2 * edge[order])
        is_covered = (greatest_by(edge, last, len(edges)) >= 1) & ~np.isin(
            np.arange(len(edges)), edge[order][~is_joined]
        )
        return np.where(is_covered, greatest_by(edge, gaps, len(edges)), np.inf)


class Ground:
    """`sheet` is all that eyes stand on, and `level` the height of the plane that is assumed beside it."""

    def __init__(self, city: City, settings: Settings) -> None:
        self._tolerance = tolerance = settings.gap_tolerance
        triangles = city.triangles_of(np.flatnonzero(city.placements.is_ground))
        corners = city.corners(triangles)
        self.sheet = Sheet(corners[city.is_drawn[triangles]])
        shows_back = (city.one_sided[triangles] | settings.cull_back_faces) & (plan_areas(corners) < 0)
        is_opaque = city.may_hide[triangles] & ~shows_back
        self._opaque = self.sheet if (is_opaque == city.is_drawn[triangles]).all() else Sheet(corners[is_opaque])
        if len(self.sheet.corners):
            self.level = float(self.sheet.corners[:, :, 2].min())
        else:
            self.level = _common_base(city.placements.bounds[_solid_buildings(city)], tolerance)

    def exposes(self, edges: Floats) -> Bools:
        """Whether a line from above the ground could pass under some of each of (n, 2, 3) edges."""
        is_exposed: Bools = edges[:, :, 2].max(axis=1) > self.level + self._tolerance
        highest = self._opaque.corners[:, :, 2].max(initial=-np.inf)
        in_doubt = is_exposed & (edges[:, :, 2].max(axis=1) <= highest + self._tolerance)
        is_exposed[in_doubt] = self._opaque.clearance_of(edges[in_doubt]) > self._tolerance
        return is_exposed

    def bears(self, bounds: Floats) -> Bools:
        """Whether there is opaque ground under all four corners of each of some (n, 2, 3) bounds."""
        corners = np.stack([bounds[:, [0, 1, 0, 1], 0], bounds[:, [0, 0, 1, 1], 1]], axis=2)
        borne: Bools = np.isfinite(self._opaque.lowest_at(corners.reshape(-1, 2))).reshape(-1, 4).all(axis=1)
        return borne

    def lowest_within(self, bounds: Floats) -> Floats:
        """A height that the ground does not fall below within each of some bounds."""
        box, triangle = self.sheet.near(rectangles(bounds[:, 0], bounds[:, 1]))
        lowest = least_by(box, self.sheet.corners[triangle, :, 2].min(axis=1), len(bounds))
        return np.where(self.bears(bounds), lowest, self.level)


def _solid_buildings(city: City) -> Bools:
    """Those with an opaque face, if there are any: a fog says nothing of where the ground is."""
    # An unusable object's mesh may be empty, and the last of all.
    in_mesh = np.logical_or.reduceat(np.append(city.meshes.may_hide, False), city.meshes.first_triangle)
    is_solid: Bools = city.is_building & in_mesh[city.mesh_of]
    return is_solid if is_solid.any() else city.is_building


def _common_base(bounds: Floats, tolerance: float) -> float:
    """The lowest height at which many buildings begin: not a stray cellar's, nor an upper storey's."""
    order = np.argsort(bounds[:, 0, 2], kind="stable")
    bases = bounds[order, 0, 2]
    widths = np.concatenate([[0], np.cumsum(np.linalg.norm(bounds[order, 1, :2] - bounds[order, 0, :2], axis=1))])
    support = widths[np.searchsorted(bases, bases + tolerance, "right")] - widths[np.searchsorted(bases, bases)]
    return float(bases[np.argmax(support >= support.max() / 2)])

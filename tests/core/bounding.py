"""The outer bounds of objects, and how high they reach over a point."""

import numpy as np
import shapely

from urban_pvs.core.occludees.bounds import bound_objects


def bounds_of(city, margin=0.0):
    return bound_objects(city, np.ones(len(city.placements), bool), margin, 2)


def outline(outer_hull):
    return shapely.Polygon(outer_hull["outline"][: outer_hull["corner_count"]])


def ceiling_over(outer_hulls, points):
    """The highest roof over each point, with the slack that the kernel allows."""
    ceiling = np.full(len(points), -np.inf)
    for outer_hull in outer_hulls:
        roof = outer_hull["height"] + (points[:, :2] - outer_hull["outline"][0]) @ (
            outer_hull["gradient_x"],
            outer_hull["gradient_y"],
        )
        is_over = shapely.dwithin(outline(outer_hull), shapely.points(points[:, :2]), 0.01)
        ceiling[is_over] = np.maximum(ceiling, np.minimum(roof, outer_hull["top"]) + 0.004)[is_over]
    return ceiling

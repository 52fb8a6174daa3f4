"""The outer bounds of objects, and how high they reach over a point."""

import numpy as np
import shapely

from urban_pvs.core.occludees.bounds import bound_objects


def bounds_of(city, margin=0.0):
    return bound_objects(city, np.ones(len(city.placements), bool), margin, 2)


def outline(piece):
    return shapely.Polygon(piece["outline"][: piece["corner_count"]])


def ceiling_over(pieces, points):
    """The highest roof over each point, with the slack that the kernel allows."""
    ceiling = np.full(len(points), -np.inf)
    for piece in pieces:
        roof = piece["height"] + (points[:, :2] - piece["outline"][0]) @ (piece["rise_x"], piece["rise_y"])
        is_over = shapely.dwithin(outline(piece), shapely.points(points[:, :2]), 0.01)
        ceiling[is_over] = np.maximum(ceiling, np.minimum(roof, piece["top"]) + 0.004)[is_over]
    return ceiling

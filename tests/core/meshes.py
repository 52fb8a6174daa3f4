"""Meshes as (n, 3, 3) triangle corners that face outward, and cities made of them."""

import itertools

import numpy as np
import shapely

from urban_pvs.core import City


def quad(a, b, c, d):
    return np.array([[a, b, c], [a, c, d]], float)


def join(*meshes):
    return np.concatenate(meshes)


def flipped(mesh):
    return mesh[:, ::-1]


def wall(start, end, bottom, top):
    return quad((*start, bottom), (*end, bottom), (*end, top), (*start, top))


def sheet(x0, y0, x1, y1, z=0.0):
    return quad((x0, y0, z), (x1, y0, z), (x1, y1, z), (x0, y1, z))


def cap(polygon, z):
    triangles = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(polygon)))
    plan = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    return np.concatenate([plan, np.full((len(plan), 3, 1), z)], axis=2)


def extrude(polygon, top, bottom=0.0, *, floor=True, roof=True):
    rings = [list(ring.coords) for ring in shapely.get_rings(shapely.orient_polygons(polygon))]
    parts = [wall(ring[i], ring[i + 1], bottom, top) for ring in rings for i in range(len(ring) - 1)]
    return join(*parts, *[flipped(cap(polygon, bottom))] * floor, *[cap(polygon, top)] * roof)


def box(x0, y0, x1, y1, top, bottom=0.0, *, floor=True, roof=True, without=""):
    """`without` names the walls to leave out, by the letters s, e, n and w."""
    plan = [(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]
    parts = [wall(plan[i], plan[i + 1], bottom, top) for i, side in enumerate("senw") if side not in without]
    return join(*parts, *[flipped(sheet(x0, y0, x1, y1, bottom))] * floor, *[sheet(x0, y0, x1, y1, top)] * roof)


def gabled(x0, y0, x1, y1, eaves, ridge, bottom=0.0, *, overhang=0.0, without=""):
    """A floorless house whose ridge runs along x. The roof is two bare sheets."""
    middle, drop = (y0 + y1) / 2, overhang * (ridge - eaves) / ((y1 - y0) / 2)
    left, right = x0 - overhang, x1 + overhang
    gables = [
        [[(x, y0, eaves), (x, y1, eaves), (x, middle, ridge)]]
        for x, side in ((x0, "w"), (x1, "e"))
        if side not in without
    ]
    slopes = [
        quad((left, y, eaves - drop), (right, y, eaves - drop), (right, middle, ridge), (left, middle, ridge))
        for y in (y0 - overhang, y1 + overhang)
    ]
    return join(box(x0, y0, x1, y1, eaves, bottom, floor=False, roof=False, without=without), *gables, *slopes)


def wall_with_hole(y, x0, x1, bottom, top, hole):
    """A wall along x. `hole` is its left, lower, right and upper edge."""
    left, lower, right, upper = hole
    return join(
        wall((x0, y), (left, y), bottom, top),
        wall((right, y), (x1, y), bottom, top),
        wall((left, y), (right, y), bottom, lower),
        wall((left, y), (right, y), upper, top),
    )


def terrain(height, x0, y0, x1, y1, step, keep=lambda x, y: True):
    """A grid of the heights that a function gives, with the squares whose middles `keep` accepts."""
    squares = [
        (x, y) for x in np.arange(x0, x1, step) for y in np.arange(y0, y1, step) if keep(x + step / 2, y + step / 2)
    ]
    plans = [[(x, y), (x + step, y), (x + step, y + step), (x, y + step)] for x, y in squares]
    return join(*[quad(*[(x, y, height(x, y)) for x, y in plan]) for plan in plans])


def pavement(height, x0, y0, x1, y1, step, kerb=0.15):
    """A sheet that lies `kerb` above a terrain of the same step, with a skirt down to it."""
    plan = shapely.segmentize(shapely.orient_polygons(shapely.box(x0, y0, x1, y1)), step).exterior.coords
    skirt = [
        quad((*a, height(*a)), (*b, height(*b)), (*b, height(*b) + kerb), (*a, height(*a) + kerb))
        for a, b in itertools.pairwise(plan)
    ]
    return join(terrain(lambda x, y: height(x, y) + kerb, x0, y0, x1, y1, step), *skirt)


def ball(radius, rings, bumps=0.0):
    """A closed sphere round the origin, of 4 * rings ** 2 triangles."""
    turn, tilt = np.meshgrid(
        np.arange(2 * rings + 1) % (2 * rings) * np.pi / rings, np.linspace(np.pi, 0, rings + 1), indexing="ij"
    )
    length = radius + bumps * np.sin(3 * turn) * np.sin(5 * tilt)
    points = np.round(
        np.stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)], axis=2) * length[:, :, None],
        6,
    )
    a, b, c, d = points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]
    return join(np.stack([a, b, c], axis=2), np.stack([a, c, d], axis=2)).reshape(-1, 3, 3)


def leaves(rng, count, size):
    return rng.uniform(-size, size, (count, 1, 3)) + rng.normal(0, 0.25, (count, 3, 3))


def placed(mesh, degrees=0.0, offset=(0, 0, 0)):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return mesh @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) + offset


def city_of(objects, **options):
    """A city from meshes by name. Those whose names begin with "ground" are the ground."""
    corners = join(*objects.values())
    return City.from_arrays(
        corners.reshape(-1, 3),
        np.arange(3 * len(corners)).reshape(-1, 3),
        np.repeat(np.arange(len(objects)), [len(mesh) for mesh in objects.values()]),
        objects,
        [name.startswith("ground") for name in objects],
        **options,
    )


CHAPEL = join(extrude(shapely.Point(0, 0).buffer(4, quad_segs=7), 9), gabled(2, -3, 11, 3, 4, 8))

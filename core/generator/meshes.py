"""Builds closed meshes: a stack of rectangular rings joined by quads, some of them recessed as windows."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from .plan import STOREY_HEIGHT, Building

Mesh = tuple[Floats, Ints]

_BAY_WIDTH = 2.0  # a window and the wall beside it
_MAX_BAYS = 8  # on a side, so that a tower's windows widen instead of multiplying
_SILL, _LINTEL = 0.875, 2.5  # above the floor
_LEDGE_HEIGHT, _LEDGE_DEPTH = 0.25, 0.1875
_RECESSES = ((1.0, 0.125), (0.8, 0.1875))  # a window's frame and its pane: their relative size and their depth

# Sides go anticlockwise from the one that faces -y. Each begins at its corner.
_CORNERS = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])
_INWARD = np.array([[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [1.0, 0.0, 0.0]])


class _Ring(NamedTuple):
    """A level rectangle round the building."""

    half_width: float
    half_depth: float
    z: float
    is_ledge: bool = False
    is_sill: bool = False


class _Columns(NamedTuple):
    """The points that every ring has, on a square from -1 to 1. Each begins a column of quads."""

    points: Floats
    sides: Ints
    has_windows: Bools


def ground_mesh(width: float, depth: float) -> Mesh:
    """A level rectangle round the origin."""
    corners = np.column_stack([_CORNERS * (width / 2, depth / 2), np.zeros(4)])
    return corners.astype(np.float32), _halved(np.arange(4, dtype=np.int32)[None])


def building_mesh(building: Building, *, detailed: bool) -> Mesh:
    """A watertight mesh round the building's centre, with a floor."""
    rings = list(_rings(building, detailed=detailed))
    columns = _columns(_bay_counts(building) if detailed else (0, 0, 0, 0))
    vertices = _ring_vertices(building, rings, columns)
    grid = np.arange(len(vertices)).reshape(len(rings), -1)
    following = np.roll(grid, -1, axis=1)
    quads = np.stack([grid[:-1], following[:-1], following[1:], grid[1:]], axis=2).reshape(-1, 4)
    if detailed:
        is_window = np.outer([ring.is_sill for ring in rings[:-1]], columns.has_windows).ravel()
        inward = _INWARD[np.tile(columns.sides, len(rings) - 1)[is_window]]
        vertices, window_quads = _recess(vertices, quads[is_window], inward)
        quads = np.concatenate([quads[~is_window], window_quads])

    vertices, floor = _flat_cap(vertices, grid[0, ::-1])
    if building.roof_height:
        vertices, roof = _pitched_cap(vertices, grid[-1], columns.sides, rings[-1], building.roof_height)
    else:
        vertices, roof = _flat_cap(vertices, grid[-1])
    if building.is_turned:
        vertices = vertices[:, [1, 0, 2]] * (-1, 1, 1)
    return vertices.astype(np.float32), np.concatenate([_halved(quads), floor, roof]).astype(np.int32)


def _rings(building: Building, *, detailed: bool) -> Iterator[_Ring]:
    base = 0.0
    for width, depth, storeys in building.tiers:
        ring = functools.partial(_Ring, width / 2, depth / 2)
        yield ring(base)
        for storey in range(storeys if detailed else 0):
            floor = base + storey * STOREY_HEIGHT
            ledge_top = floor + STOREY_HEIGHT - _LEDGE_HEIGHT
            ledge_bottom = ledge_top - _LEDGE_HEIGHT
            yield from (ring(floor + _SILL, is_sill=True), ring(floor + _LINTEL), ring(ledge_bottom))
            # Sloping faces keep some area where a party wall leaves no room for a ledge.
            yield from (ring(ledge_bottom + 0.0625, is_ledge=True), ring(ledge_top - 0.0625, is_ledge=True))
            yield ring(ledge_top)
        base += storeys * STOREY_HEIGHT
        yield ring(base)


def _bay_counts(building: Building) -> tuple[int, ...]:
    """Windows in a storey, on each side. Party walls have none."""
    front, end = (min(int(side / _BAY_WIDTH), _MAX_BAYS) for side in building.tiers[-1][:2])
    low_end, high_end = building.free_ends
    return front, end * high_end, front, end * low_end


@functools.cache
def _columns(bay_counts: tuple[int, ...]) -> _Columns:
    """Wall and window alternate along each side, which begins and ends with wall."""
    places = [(side, step, 2 * bays + 1) for side, bays in enumerate(bay_counts) for step in range(2 * bays + 1)]
    sides, steps, step_counts = np.array(places).T
    points = _CORNERS[sides] + (_CORNERS[(sides + 1) % 4] - _CORNERS[sides]) * (steps / step_counts)[:, None]
    return _Columns(points, sides, steps % 2 == 1)


def _ring_vertices(building: Building, rings: list[_Ring], columns: _Columns) -> Floats:
    table = np.array(rings, float)[:, None]
    vertices = np.empty((len(rings), len(columns.points), 3))
    ledge_reach = np.full_like(columns.points, _LEDGE_DEPTH)
    ledge_reach[:, 0] *= np.where(columns.points[:, 0] < 0, *building.free_ends)
    vertices[..., :2] = columns.points * (table[..., :2] + table[..., 3:4] * ledge_reach)
    vertices[..., 2] = table[..., 2]
    return vertices.reshape(-1, 3)


def _recess(vertices: Floats, openings: Ints, inward: Floats) -> Mesh:
    """The vertices with those of the windows added, and the quads that replace the openings."""
    corners = vertices[openings]
    centres = (corners[:, :1] + corners[:, 2:3]) / 2
    quads, outer = [], openings
    for size, depth in _RECESSES:
        inner = len(vertices) + np.arange(outer.size).reshape(-1, 4)
        moved = centres + size * (corners - centres) + depth * inward[:, None]
        vertices = np.concatenate([vertices, moved.reshape(-1, 3)])
        reveals = np.stack([outer, np.roll(outer, -1, axis=1), np.roll(inner, -1, axis=1), inner], axis=2)
        quads.append(reveals.reshape(-1, 4))
        outer = inner
    return vertices, np.concatenate([*quads, outer])


def _flat_cap(vertices: Floats, rim: Ints) -> Mesh:
    if len(rim) == 4:
        return vertices, _halved(rim[None])
    hub = [[0.0, 0.0, vertices[rim[0], 2]]]
    return np.concatenate([vertices, hub]), _fan(rim, np.full(len(rim), len(vertices)))


def _pitched_cap(vertices: Floats, rim: Ints, sides: Ints, eaves: _Ring, height: float) -> Mesh:
    """Each gable, with the slope before it, fans out from its end of the ridge."""
    high_end, low_end = len(vertices), len(vertices) + 1
    ridge = [[eaves.half_width, 0.0, eaves.z + height], [-eaves.half_width, 0.0, eaves.z + height]]
    fans = _fan(rim, np.where(sides < 2, high_end, low_end))
    under_ridge = [[rim[0], high_end, low_end], [rim[np.searchsorted(sides, 2)], low_end, high_end]]
    return np.concatenate([vertices, ridge]), np.concatenate([fans, under_ridge])


def _fan(rim: Ints, hubs: Ints) -> Ints:
    return np.column_stack([rim, np.roll(rim, -1), hubs])


def _halved(quads: Ints) -> Ints:
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)

"""Small meshes for the game town, each as (n, 3, 3) corners that run anticlockwise when seen from outside."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..geometry.arrays import Floats

_BOX_SIDES = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
_HALVES = [0, 1, 2, 0, 2, 3]


def quads(corners: Floats | Sequence[Sequence[float]]) -> Floats:
    """The triangles of (n, 4, 3) corners, or of one such row."""
    halves: Floats = np.reshape(corners, (-1, 4, 3))[:, _HALVES].reshape(-1, 3, 3).astype(np.float64)
    return halves


def box(low: Sequence[float], high: Sequence[float]) -> Floats:
    """Closed."""
    return quads(np.array(list(itertools.product(*zip(low, high, strict=True))))[_BOX_SIDES])


def lathe(profile: Sequence[tuple[float, float]], sides: int) -> Floats:
    """Round the Z axis, by radii and heights from the bottom up."""
    turns = np.arange(sides + 1) % sides * 2 * np.pi / sides
    rings = np.array([[(radius * np.cos(turn), radius * np.sin(turn), z) for turn in turns] for radius, z in profile])
    return quads(np.stack([rings[:-1, :-1], rings[:-1, 1:], rings[1:, 1:], rings[1:, :-1]], axis=2)).round(4)


def sheet(low: float, high: float, count: int) -> Floats:
    """A level square of count x count quads."""
    steps = np.linspace(low, high, count + 1)
    grid = np.stack([*np.meshgrid(steps, steps), np.zeros((count + 1, count + 1))], axis=2)
    return quads(np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=2))


def placed(corners: Floats, quarter_turns: int, offset: Sequence[float]) -> Floats:
    """Turned about the Z axis, and then moved."""
    for _ in range(quarter_turns % 4):
        corners = corners[..., [1, 0, 2]] * (-1, 1, 1)
    moved: Floats = corners + np.array(offset)
    return moved

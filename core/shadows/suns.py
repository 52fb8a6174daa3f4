"""The directions from which a bake lets the sun shine, as cones."""

import itertools
import math

import numpy as np

from ..geometry.arrays import Floats
from ..settings import Settings

SHADOW_MARGIN = 1.0  # metres from a point within which a renderer may look up its shadow
_AIM = math.radians(0.25)  # by which a game's light may miss the direction that was baked
_ARC_STEP = math.radians(3)
_LOWEST = math.radians(2)  # from a lower sun, shadows cross the whole scene
_MAX_CONES = 256


def sun_cones(settings: Settings) -> Floats:
    """(n, 4) float32: unit directions toward the sun, each with the tangent of the half angle round it that is covered.

    What lies too near the horizon is left out, and a reader then draws all casters.
    """
    directions = np.array(settings.suns).reshape(-1, 3)
    directions /= np.linalg.norm(directions, axis=1)[:, None]
    cones = [(direction, 0.0) for direction in directions]
    if settings.sun_arc and len(directions) > 1:
        step = max(_ARC_STEP, sum(map(_angle, directions, directions[1:])) / (_MAX_CONES - len(directions)))
        cones = [cone for start, end in itertools.pairwise(directions) for cone in _along_arc(start, end, step)]
    # Rounded, since sines differ in their last bits from one system to the next.
    rows = [(*direction, math.tan(spread + settings.sun_angle / 2 + _AIM)) for direction, spread in cones]
    found = np.array(rows).reshape(-1, 4).round(6).astype(np.float32)
    kept: Floats = found[found[:, 2] - found[:, 3] >= _LOWEST]
    return kept


def _angle(first: Floats, second: Floats) -> float:
    return math.atan2(np.linalg.norm(np.cross(first, second)), (first * second).sum())


def _along_arc(start: Floats, end: Floats, step: float) -> list[tuple[Floats, float]]:
    """The middles of equal stretches of the shorter arc, each with half its angle."""
    angle, aside = _angle(start, end), end - start * (start * end).sum()
    aside = aside / length if (length := np.linalg.norm(aside)) > 1e-9 else aside
    count = max(math.ceil(angle / step), 1)
    turns = ((index + 0.5) / count * angle for index in range(count))
    return [(math.cos(turn) * start + math.sin(turn) * aside, angle / count / 2) for turn in turns]

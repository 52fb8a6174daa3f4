"""The places from which a bake is judged: cells at head height with walls round them, and eyes in those."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..query.bake import Bake
from ..rays import RayScene

_PLACES, _CANDIDATES, _EYES = 32, 160, 96
_EYE_SPAN = 0.7  # of the eye height: eyes lie up to so far under a cell's top
_TURNS = (np.arange(12) + 0.3) * np.pi / 6
_AROUND = 80 * np.stack([np.cos(_TURNS), np.sin(_TURNS), np.full(len(_TURNS), 0.02)], axis=1)  # metres
_WALLED_SHARE = 0.35  # of those rays meet something from a street, and fewer from a roof or from open land
_MIN_PLACES = 8
_NEARBY, _FALL = 0.2 * _AROUND, np.array([0, 0, -6.0])  # metres


class Place(NamedTuple):
    cell: int
    eyes: Floats
    is_walled: bool


def place_in(bake: Bake, rays: RayScene, cell: int) -> Place:
    """Its eyes are in the upper part of the cell."""
    low, high = bake.cell_bounds(cell)
    bottom = max(high[2] - _EYE_SPAN * bake.settings.eye_height, low[2])
    eyes = rays.eyes_in(bake.cell_outline(cell), bottom, high[2], _EYES)
    is_walled = len(eyes) > 0 and (rays.cast(eyes[:4, None], _AROUND) >= 0).mean() >= _WALLED_SHARE
    return Place(cell, eyes, bool(is_walled))


def is_raised(place: Place, rays: RayScene) -> bool:
    """Whether the floor falls away beside it, as it does beside a roof among taller houses."""
    nearby = (place.eyes[0] + _NEARBY)[rays.cast(place.eyes[0], _NEARBY) < 0]
    return bool((rays.cast(nearby, _FALL) < 0).sum() > len(nearby) / 4)


def choose_places(bake: Bake, rays: RayScene, cells: Sequence[int]) -> list[Place]:
    """Spread evenly over the floors of some cells. Those in the open count only where there are few others."""
    sizes = np.array([np.ptp(bake.cell_bounds(cell), axis=0)[:2].prod() for cell in _evenly(cells, 10 * _CANDIDATES)])
    usual = bake.settings.cell_size**2
    # A cell that is larger than the setting lies where the camera seldom goes.
    sums = np.cumsum(np.minimum(sizes / usual, usual / np.maximum(sizes, 1e-9)))
    chosen = sums.searchsorted((np.arange(_CANDIDATES) + 0.5) / _CANDIDATES * sums[-1])
    places = [place_in(bake, rays, cell) for cell in _evenly(cells, 10 * _CANDIDATES)[np.unique(chosen)].tolist()]
    places = [place for place in places if len(place.eyes) >= _EYES // 8]
    walled = [place for place in places if place.is_walled]
    places = walled if len(walled) >= min(_MIN_PLACES, len(places) / 2) else places
    return [places[index] for index in _evenly(range(len(places)), _PLACES)]


def _evenly(items: Sequence[int], count: int) -> Ints:
    chosen: Ints = np.asarray(items, np.int64)[np.unique(np.arange(count) * len(items) // count)[: len(items)]]
    return chosen

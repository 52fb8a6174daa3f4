"""Tells by rays whether a camera can be at a point. In doubt it cannot, so that Verify reports no false miss."""

import numpy as np

from ...core.geometry.arrays import Bools, Floats
from .rays import DOWN, UP, RayCaster

_OPENING = 0.15  # metres: the radius of the least door or window
_STANDING_COSINE = 0.3  # a steeper face is no floor
_HOPS, _TRIES = 3, 3  # straight stretches on the way out, and the lines that are examined for each end
_FAR = 60.0  # metres, for one stretch
_MOST = 0.9  # of all directions
_SUNK = 0.3  # metres by which a room's contents may reach into its floor or walls
_OVER = 0.05  # metres over an object's top
_TURN = np.linspace(0, 2 * np.pi, 40, endpoint=False) + 0.05  # off the axes, along which cracks run
_RISES = np.resize([0, 0.25, 0, -0.25, 0, 0.8, 0, -0.8], len(_TURN))
_WAYS = np.vstack([np.stack([np.cos(_TURN), np.sin(_TURN), _RISES], axis=1), UP, DOWN])
_WAYS /= np.linalg.norm(_WAYS, axis=1, keepdims=True)


def is_over_floor(caster: RayCaster, eye: Floats) -> bool:
    """Not merely over its very edge, nor over the back of a one-sided face."""
    starts = caster.around(eye, DOWN)
    hits = caster.trace(starts, DOWN)
    is_floor = np.abs(caster.normals(hits.triangles)[:, 2]) > _STANDING_COSINE
    return len(np.unique(hits.rays[is_floor])) == len(starts)


class CameraSpace:
    """A camera can be over any floor, unless it is sealed inside something that holds nothing and has no opening."""

    def __init__(self, caster: RayCaster, bounds: Floats, *, has_plane: bool) -> None:
        """`bounds` are those of each object. With `has_plane`, a level plane is the ground, and all is over a floor."""
        self._caster, self._bounds, self._has_plane = caster, bounds, has_plane

    def may_hold(self, eye: Floats) -> bool:
        """The part of the question that is quick."""
        return self._caster.is_clear(eye) and (self._has_plane or is_over_floor(self._caster, eye))

    def is_unsealed(self, eye: Floats, known: list[Floats]) -> bool:
        """Whether it is outdoors, or in a room. `known` are points nearby of which that is true."""
        caster = self._caster
        if caster.is_free(eye, UP, np.inf) or any(self._are_joined(eye, other) for other in known[-_TRIES:]):
            return True
        reach, triangles = caster.reach(eye[None], _WAYS)
        is_met = triangles >= 0
        is_one_sided, is_drawn = np.zeros((2, len(_WAYS)), bool)
        is_one_sided[is_met] = caster.is_one_sided(triangles[is_met])
        is_drawn[is_met] = caster.faces_eye(triangles[is_met], _WAYS[is_met])
        if (is_one_sided & is_drawn).mean() >= _MOST:  # it was made to be seen from within
            return True
        return (is_drawn.mean() >= _MOST and self._holds_something(eye, reach)) or self._has_way_out(eye, reach)

    def _are_joined(self, eye: Floats, other: Floats) -> bool:
        distance = float(np.linalg.norm(other - eye))
        return not distance or self._caster.is_free(eye, (other - eye) / distance, distance, _OPENING)

    def _holds_something(self, eye: Floats, reach: Floats) -> bool:
        """Whether an object lies within the walls, and has room over it. A wall or a neighbour's corner has none."""
        ends = eye + _WAYS * reach.clip(max=_FAR)[:, None]
        low, high, bounds = ends.min(axis=0), ends.max(axis=0), self._bounds
        tops = np.column_stack([bounds[:, :, :2].mean(axis=1), bounds[:, 1, 2] + _OVER])
        is_within: Bools = ((bounds[:, 0] > low - _SUNK) & (bounds[:, 1] < high + _SUNK)).all(axis=1)
        is_within &= (tops < high).all(axis=1) & (bounds[:, 1, 2] > low[2] + _SUNK)  # nor is a floor contents
        ways = tops[is_within] - eye
        distances = np.linalg.norm(ways, axis=1)
        nearest = np.argsort(distances)[: len(_WAYS)]
        ways, distances = ways[nearest] / distances[nearest, None], distances[nearest]
        return bool(len(ways) and (self._caster.reach(eye[None], ways)[0] > distances).any())

    def _has_way_out(self, eye: Floats, reach: Floats) -> bool:
        """Looks for the sky along each ray, and goes on from the farthest place if there is none."""
        caster, been = self._caster, [eye]
        for hop in range(_HOPS):
            reach = caster.reach(eye[None], _WAYS)[0] if hop else reach
            steps = (_WAYS * reach.clip(max=_FAR)[:, None] * np.array([0.5, 0.9])[:, None, None]).reshape(-1, 3)
            is_barred = (steps[:, 2] < 0) & self._has_plane  # which no ray would meet
            places = eye + steps[(np.linalg.norm(steps, axis=1) > 4 * _OPENING) & ~is_barred]
            if not len(places):
                break
            for place in places[np.isinf(caster.reach(places, UP)[0])][: 2 * _TRIES]:
                if self._are_joined(eye, place) and caster.is_free(place, UP, np.inf, _OPENING):
                    return True
            away = np.linalg.norm(places[:, None] - np.array(been), axis=2).min(axis=1)
            onward = next((place for place in places[np.argsort(-away)[:_TRIES]] if self._are_joined(eye, place)), None)
            if onward is None:
                break
            been.append(eye := onward)
        return False

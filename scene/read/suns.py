"""The scene's Sun lights, as the settings of a bake."""

from typing import Any

import numpy as np
from bpy.types import Object, Scene

from ...core.geometry.arrays import Floats
from ...core.settings import MAX_SUNS, OTHER_RANGES
from .animation import is_animated
from .keyframes import directions_of

_ARC_POINTS = 24
_DIGITS = 5


def suns_of(scene: Scene, *, with_moving: bool) -> dict[str, Any]:
    """Keywords for Settings. A sun that is left out costs only speed, since readers then draw all casters."""
    lights: list[Any] = [obj for obj in scene.objects if obj.type == "LIGHT" and not obj.hide_render]
    still, moving, angles = [], [], []
    for obj in sorted(lights, key=lambda obj: obj.name_full):
        if obj.data.type != "SUN" or not obj.data.use_shadow:
            continue
        if _is_still(obj):
            still.append(np.array(obj.matrix_world)[None, :3, 2])
        elif with_moving and (directions := directions_of(obj)) is not None:
            moving.append(_evenly(directions))
        else:
            continue
        angles.append(obj.data.angle)
    directions = np.concatenate([np.zeros((0, 3)), *moving, *still])[:MAX_SUNS]
    lengths = np.linalg.norm(directions, axis=1)
    is_sound = np.isfinite(lengths) & (lengths > 0)
    suns = (directions[is_sound] / lengths[is_sound, None]).round(_DIGITS).tolist()
    angle = round(min(max(angles, default=0), OTHER_RANGES["sun_angle"][1]), _DIGITS)
    return {"suns": suns, "sun_arc": bool(moving), "sun_angle": angle} if suns else {}


def _is_still(obj: Object | None) -> bool:
    return obj is None or (not (is_animated(obj) or obj.constraints) and _is_still(obj.parent))


def _evenly(directions: Floats) -> Floats:
    """Some of them, at about equal angles."""
    way = np.append(0, np.linalg.norm(np.diff(directions, axis=0), axis=1).cumsum())
    chosen: Floats = directions[
        np.unique(way.searchsorted(np.linspace(0, way[-1], _ARC_POINTS)).clip(max=len(way) - 1))
    ]
    return chosen

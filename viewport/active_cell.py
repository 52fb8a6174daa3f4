"""The active cell: the one that holds the view, the camera, the 3D cursor or a picked point."""

from typing import Any

import numpy as np
from bpy.types import Scene

from ..core.errors import PvsError
from ..core.geometry.arrays import Floats
from ..core.query.bake import Bake
from ..scene.edit.cell_shapes import cell_over, middle_of
from ..scene.settings import metres_per_unit, properties_of
from .viewports import eye_of, leading_viewport

_EYES = {"VIEW": "view", "CAMERA": "camera", "CURSOR": "3D cursor", "PICKED": "picked point"}


def active_cell(scene: Scene, bake: Bake) -> int | None:
    """None outside all cells, where everything is drawn."""
    settings, point = properties_of(scene), _active_point(scene)
    if point is None:
        return None
    is_placed = settings.overlay_follows == "CURSOR" and not settings.is_frozen  # on a floor, mostly
    return cell_over(bake, point) if is_placed else bake.cell_at(point)


def require_active_cell(scene: Scene, bake: Bake) -> int:
    cell = active_cell(scene, bake)
    if cell is None:
        raise PvsError(f"{why_no_cell(scene)}: pick a cell first")
    return cell


def why_no_cell(scene: Scene) -> str:
    settings = properties_of(scene)
    if settings.overlay_follows == "CAMERA" and not scene.camera and not settings.is_frozen:
        return "The scene has no camera"
    return f"The {'frozen point' if settings.is_frozen else _EYES[settings.overlay_follows]} is in no cell"


def pick(scene: Scene, bake: Bake, cell: int) -> None:
    """Makes a cell the active one. A point is kept rather than the number, which the next bake may change."""
    if not 0 <= cell < bake.cell_count:
        raise PvsError(f"There is no cell {cell:,}: the bake has {bake.cell_count:,}")
    settings = properties_of(scene)
    settings.overlay_follows, settings.held_point = "PICKED", middle_of(bake, cell).tolist()


def freeze(scene: Scene, bake: Bake) -> None:
    """Keeps the active cell, wherever the eye goes, until `is_frozen` is turned off."""
    settings, cell = properties_of(scene), require_active_cell(scene, bake)
    middle = middle_of(bake, cell)
    # Earlier cells may leave only a sliver of it.
    settings.held_point = middle if bake.cell_at(middle) == cell else _active_point(scene)
    settings.is_frozen = True


def _active_point(scene: Scene) -> Floats | None:
    settings = properties_of(scene)
    if settings.is_frozen or settings.overlay_follows == "PICKED":
        return np.array(settings.held_point)
    eye = _followed_eye(scene, settings.overlay_follows)
    return None if eye is None else np.array(eye, float) * metres_per_unit(scene)


def _followed_eye(scene: Scene, follows: str) -> Any:
    if follows == "CURSOR":
        return scene.cursor.location
    if follows == "CAMERA":
        return scene.camera.matrix_world.translation if scene.camera else None
    place = leading_viewport(scene)
    return eye_of(place.space) if place else None

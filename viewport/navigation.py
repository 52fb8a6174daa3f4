"""Between a viewport and the cells: the cell under a click, and taking the view to a cell."""

from typing import Any

import numpy as np
from bpy.types import Scene
from mathutils import Vector

from ..core.geometry.arrays import Floats
from ..core.query.bake import Bake
from ..scene.edit.cell_shapes import FOOT_ROOM, HEAD, first_at_head_height, head_in, middle_of
from ..scene.settings import metres_per_unit
from .viewports import Place, look

_STANDOFF = 0.05  # metres from a surface that was clicked
_LEVEL = 0.5  # the least upward part of the normal of a floor or a ceiling
_MAX_PROBES = 20_000
_MAX_SKIPS = 50  # of objects that the viewport does not show
_PIVOT = 0.5  # metres in front of a standing eye, so that orbiting turns the head
_OVERVIEW = 20  # cells between the eye and one that it looks down on


def cell_on_ray(place: Place, bake: Bake, origin: Vector, direction: Vector) -> int | None:
    """The cell of the floor that a ray meets, or of the one under a wall. Without a surface, the ray's last cell.

    The ray is in Blender units.
    """
    scale, way = metres_per_unit(place.window.scene), np.array(direction.normalized())
    hit = _first_surface(place, origin, direction.normalized())
    if hit is not None:
        point, normal = map(np.array, hit)
        is_overhead = abs(normal[2]) > _LEVEL and way[2] > 0
        start = point * scale - _STANDOFF * way + (0, 0, 0 if is_overhead else FOOT_ROOM)
        return first_at_head_height(bake, _cells_along(bake, start, np.array([0.0, 0, -1])))
    return first_at_head_height(bake, _cells_along(bake, np.array(origin) * scale, way)[::-1])


def stand_in(place: Place, bake: Bake, cell: int, eye: Floats | None = None, at: Floats | None = None) -> None:
    """Puts the view into a cell, at head height unless an eye is given. It looks level, or `at` a point, in metres."""
    scene, space = place.window.scene, place.space
    eye = _standing_eye(place, bake, cell) if eye is None else eye
    toward = _heading(space) if at is None else (at - eye) / np.linalg.norm(at - eye)
    scale = 1 / metres_per_unit(scene)
    look(space, (eye + _PIVOT * toward) * scale, toward, _PIVOT * scale, _width(bake) * scale)


def look_down_on(scene: Scene, space: Any, bake: Bake, cell: int) -> None:
    scale, distance = 1 / metres_per_unit(scene), _OVERVIEW * max(bake.settings.cell_size, 10)
    toward = _heading(space) - (0, 0, 1.5)
    look(space, middle_of(bake, cell) * scale, toward, distance * scale, (distance + _width(bake)) * scale)


def _standing_eye(place: Place, bake: Bake, cell: int) -> Floats:
    """A cell's top may be that of someone on a table, so the floor is looked for."""
    eye, scale = head_in(bake, cell), metres_per_unit(place.window.scene)
    if floor := _first_surface(place, Vector((eye / scale).tolist()), Vector((0, 0, -1))):
        standing = np.append(eye[:2], floor[0].z * scale + HEAD * bake.settings.eye_height)
        return standing if standing[2] < eye[2] and bake.cell_at(standing) == cell else eye
    return eye


def _heading(space: Any) -> Floats:
    """The level direction in which a view looks."""
    x, y, _ = space.region_3d.view_rotation @ Vector((1, 0, 0))
    angle = np.arctan2(x, -y)
    return np.array([np.cos(angle), np.sin(angle), 0])


def _width(bake: Bake) -> float:
    return float(np.linalg.norm(np.ptp(_usable_bounds(bake), axis=0)))


def _usable_bounds(bake: Bake) -> Floats:
    bounds = bake.placements.bounds
    corners: Floats = bounds[bounds.any(axis=(1, 2))].reshape(-1, 3)
    return corners


def _first_surface(place: Place, origin: Vector, direction: Vector) -> tuple[Vector, Vector] | None:
    """Its point and its normal."""
    scene, view_layer = place.window.scene, place.window.view_layer
    for _ in range(_MAX_SKIPS):
        is_hit, point, normal, _, obj, _ = scene.ray_cast(view_layer.depsgraph, origin, direction)
        if not is_hit:
            break
        is_taken_out = place.space.local_view and obj.name in view_layer.objects and not obj.local_view_get(place.space)
        if not is_taken_out and obj.display_type not in ("WIRE", "BOUNDS"):
            return Vector(point), Vector(normal)
        origin = point + direction * (_STANDOFF / metres_per_unit(scene))
    return None


def _cells_along(bake: Bake, start: Floats, way: Floats) -> list[int]:
    """Probes the stretch of a ray that lies in the box round all cells."""
    settings, corners = bake.settings, _usable_bounds(bake)
    slack = np.array([settings.margin + settings.cell_size] * 2 + [settings.eye_height + settings.ceiling])
    way = np.where(way == 0, 1e-12, way)
    ends = (np.array([corners.min(axis=0) - slack, corners.max(axis=0) + slack]) - start) / way
    near, far = max(ends.min(axis=0).max(), 0), ends.max(axis=0).min()
    step = min(settings.cell_size, settings.eye_height / abs(way[2])) / 4
    distances = np.arange(near, far, max(step, (far - near) / _MAX_PROBES))
    cells = map(bake.cell_at, (start + distances[:, None] * way).tolist())
    return [cell for cell in cells if cell is not None]

"""Finds 3D viewports, and reads and moves their eyes. Lengths are in Blender units."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy
from bpy.types import Scene
from mathutils import Vector

from ..core.geometry.arrays import Floats
from ..scene.bpy_typing import current_context
from ..scene.session import session


class _Leader:
    address: int | None = None


class Place(NamedTuple):
    """Where a viewport is. `window` is None if no window shows its screen."""

    window: Any
    screen: Any
    area: Any
    space: Any

    @property
    def is_shown(self) -> bool:
        return self.window is not None and self.area.spaces.active == self.space


def shown_viewports() -> Iterator[Place]:
    for window in (window for manager in bpy.data.window_managers for window in manager.windows):
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                yield Place(window, window.screen, area, area.spaces.active)


def windows_by_layer() -> dict[tuple[int, str], Any]:
    """A window for each view layer that is shown, by its scene's `session_uid` and its own name."""
    return {(each.scene.session_uid, each.view_layer.name): each for each in current_context().window_manager.windows}


def find_viewport(address: int) -> Place | None:
    """By its `as_pointer`, since a viewport can be closed, or move to another area when it is maximised."""
    windows = {window.screen: window for window in current_context().window_manager.windows}
    screens: list[Any] = [*windows, *bpy.data.screens]
    for screen in screens:
        for area in screen.areas:
            for space in area.spaces:
                if space.as_pointer() == address and space.type == "VIEW_3D":
                    return Place(windows.get(screen), screen, area, space)
    return None


def lead_from_here() -> None:
    """Makes the context's viewport, if it has one, the one whose view is followed."""
    space = current_context().space_data
    if space and space.type == "VIEW_3D":
        session[_Leader].address = space.as_pointer()


def leading_viewport(scene: Scene) -> Place | None:
    """Of those that show a scene, the one last given to `lead_from_here`, or else the largest."""
    places = (place for place in shown_viewports() if place.window.scene == scene)
    leader = session[_Leader].address
    return max(
        places, key=lambda each: (each.space.as_pointer() == leader, each.area.width * each.area.height), default=None
    )


def eye_of(space: Any) -> Vector | None:
    """None in an orthographic view. The view's matrix would be a frame late, since drawing updates it."""
    view = space.region_3d
    if view.view_perspective == "CAMERA" and space.camera:
        return Vector(space.camera.matrix_world.translation)
    if view.view_perspective == "ORTHO":
        return None
    return Vector(view.view_location + view.view_rotation @ Vector((0, 0, view.view_distance)))


def look(space: Any, target: Floats, toward: Floats, distance: float, reach: float) -> None:
    """Turns a view upright toward a target from a distance, and lets it see at least as far as `reach`."""
    view = space.region_3d
    view.view_perspective, view.view_location, view.view_distance = "PERSP", target.tolist(), distance
    view.view_rotation = Vector(toward.tolist()).to_track_quat("-Z", "Y")
    space.clip_end = max(space.clip_end, reach)

"""Takes objects out of one viewport, for Preview Culling, and leaves the user's own visibility alone.

It uses Blender's local view rather than hiding. Hiding deselects, reaches autosaves and undo steps, and drops objects
from exporters that give no warning before they run. Local view is known only to the one viewport.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ..core.errors import PvsError
from ..core.geometry.arrays import Bools, Ints
from ..scene.bpy_typing import current_context
from ..scene.session import session
from ..scene.sync import changes
from .viewports import Place, find_viewport


class CulledView:
    """A viewport from which objects can be taken out. There is at most one."""

    def __init__(self, space: Any) -> None:
        if space.local_view:
            raise PvsError("This viewport is in local view: leave that first")
        self.address: int = space.as_pointer()
        self.is_entered = False
        self._owners: Ints = np.zeros(0, int)
        self._is_absent = np.zeros(0, bool)
        self._objects: dict[int, Object] = {}
        self._listed_at: int | None = None

    def take_out(self, place: Place, owners: Ints, is_absent: Bools) -> None:
        """Shows all objects but the absent ones of these `session_uid`s, in one update. The viewport must be shown.

        While `owners` is the same array and the scene is not edited, it touches only the objects that change.
        """
        view_layer = place.window.view_layer
        view_layer.update()
        if self.is_entered and self._listed_at == changes.count() and owners is self._owners:
            changed = np.flatnonzero(is_absent != self._is_absent)
            wanted = dict(zip(owners[changed].tolist(), is_absent[changed].tolist(), strict=True))
        else:
            self._objects, self._listed_at = {obj.session_uid: obj for obj in view_layer.objects}, changes.count()
            wanted = dict.fromkeys(self._objects, False) | dict.fromkeys(owners[is_absent].tolist(), True)
        self._owners, self._is_absent = owners, is_absent.copy()
        with changes.unnoticed():
            if not self.is_entered:
                _enter_local_view(place)
                self.is_entered = True
            for uid in wanted.keys() & self._objects.keys():
                self._objects[uid].local_view_set(place.space, not wanted[uid])
            view_layer.update()

    def leave(self) -> None:
        """Brings everything back, until the next `take_out`."""
        place = find_viewport(self.address) if self.is_entered else None
        if place and place.space.local_view:
            current_context().view_layer.update()
            with changes.unnoticed():
                _toggle_local_view(place)
        self.is_entered = False

    def resume(self) -> None:
        """Takes out again what was out before `leave`."""
        if (place := find_viewport(self.address)) and place.is_shown:
            self.take_out(place, self._owners, self._is_absent)


class _Culling:
    view: CulledView | None = None

    def close(self) -> None:
        view, self.view = self.view, None
        if view:
            view.leave()


def culled_view() -> CulledView | None:
    return session[_Culling].view


def open_view(space: Any) -> CulledView:
    close_view()
    view = session[_Culling].view = CulledView(space)
    return view


def close_view() -> None:
    session[_Culling].close()


@contextlib.contextmanager
def user_visibility() -> Iterator[None]:
    """Suspends Preview Culling, for code that asks a viewport what is visible or selected. It may be nested."""
    view = culled_view()
    if view is None or not view.is_entered:
        yield
        return
    view.leave()
    try:
        yield
    finally:
        if view is culled_view():
            with contextlib.suppress(PvsError):  # nothing is left to show, which is not the caller's failure
                view.resume()


def _enter_local_view(place: Place) -> None:
    """Blender enters it only with something selected."""
    for obj in place.window.view_layer.objects:
        if obj.visible_get(view_layer=place.window.view_layer, viewport=place.space) and _enter_with(obj, place):
            return
    raise PvsError("Cannot preview: no object can be selected in this viewport")


def _enter_with(obj: Object, place: Place) -> bool:
    view_layer = place.window.view_layer
    was_selected = obj.select_get(view_layer=view_layer)
    obj.select_set(True, view_layer=view_layer)
    if not obj.select_get(view_layer=view_layer):
        return False
    try:
        _toggle_local_view(place)
    except RuntimeError as error:
        raise PvsError(f"Cannot preview: {str(error).removeprefix('Error: ').strip()}") from error
    finally:
        obj.select_set(was_selected, view_layer=view_layer)
    return bool(place.space.local_view)


def _toggle_local_view(place: Place) -> None:
    context, editor = current_context(), place.area.ui_type
    window = place.window or context.window_manager.windows[0]
    screen = {} if place.window else {"screen": place.screen}
    with context.temp_override(window=window, area=place.area, **screen):
        if editor != "VIEW_3D":  # the viewport waits behind another editor
            place.area.ui_type = "VIEW_3D"
        try:
            bpy.ops.view3d.localview(frame_selected=False)
        finally:
            if editor != "VIEW_3D":
                place.area.ui_type = editor

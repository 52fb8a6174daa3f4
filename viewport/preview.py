"""Preview Culling: keeps what the active cell cannot see out of one viewport."""

import contextlib
from typing import Any

import bpy
import numpy as np

from ..core.errors import PvsError
from ..scene.bpy_typing import current_context, persistent
from ..scene.session import session
from ..scene.store import storage
from .active_cell import active_cell
from .handlers import overlay_of, wake
from .local_view import CulledView, close_view, culled_view, open_view, user_visibility
from .overlay import Overlay
from .redraw import redraw_viewports
from .viewports import Place, find_viewport

_app: Any = bpy.app  # its stubs lack return types


class _Preview:
    def __init__(self) -> None:
        self.layer: tuple[int, str] | None = None
        self.shown: tuple[Any, ...] = ()
        """What the viewport was last culled by."""
        self.saving = contextlib.ExitStack()


def is_previewing() -> bool:
    return culled_view() is not None


def start_preview(place: Place, *, wait: bool) -> None:
    """Without `wait`, culling begins once a timer has read the scene. Raises a PvsError if it cannot begin."""
    scene, view_layer = place.window.scene, place.window.view_layer
    storage.require_bake(scene)
    stop_preview()
    view, overlay = open_view(place.space), overlay_of(scene, view_layer)
    preview = session[_Preview]
    preview.layer, preview.shown = (scene.session_uid, view_layer.name), ()
    try:
        while wait and overlay and overlay.advance(scene, view_layer) is not None:
            pass
        _follow(view, preview)
    except BaseException:
        stop_preview()
        raise
    session.start_timer(update_preview)


def stop_preview() -> None:
    close_view()
    if bpy.app.timers.is_registered(update_preview):
        bpy.app.timers.unregister(update_preview)
    redraw_viewports()


def update_preview() -> float | None:
    """Blender runs timers between moving the view and drawing it, so no frame shows the last cell's set."""
    view, goes_on = culled_view(), False
    try:
        with contextlib.suppress(PvsError):  # a damaged bake, which the legend reports, or nothing left to show
            goes_on = bool(view and _follow(view, session[_Preview]))
    finally:
        if not goes_on:
            close_view()
            redraw_viewports()
    return 0.0 if goes_on else None


def _follow(view: CulledView, preview: _Preview) -> bool:
    """False once the user has left local view, or the viewport, the scene or the bake has gone."""
    place = find_viewport(view.address)
    if place is None or view.is_entered != bool(place.space.local_view):
        return False
    if not place.is_shown or _app.is_job_running("RENDER"):
        return True
    scene, view_layer = place.window.scene, place.window.view_layer
    overlay = overlay_of(scene, view_layer)
    if overlay is None or preview.layer != (scene.session_uid, view_layer.name):
        return False
    if _must_pause(place):
        view.leave()
    else:
        view_layer.update()  # for the camera's matrix
        _cull(view, preview, place, overlay)
    return True


def _must_pause(place: Place) -> bool:
    """An exporter that was called from the viewport would take only what that shows, once its browser closes."""
    active, windows = place.window.view_layer.objects.active, current_context().window_manager.windows
    browsers = [area.spaces.active for each in windows for area in each.screen.areas if area.type == "FILE_BROWSER"]
    return bool(active and active.mode != "OBJECT") or any(browser.active_operator for browser in browsers)


def _cull(view: CulledView, preview: _Preview, place: Place, overlay: Overlay) -> None:
    scene, cell_state = place.window.scene, overlay.cell_state
    if overlay.has_work(scene):
        wake()
    cell = active_cell(scene, overlay.bake)
    if view.is_entered and preview.shown == (cell_state, cell):
        return
    owners = cell_state.model.owners if cell_state else np.zeros(0, int)
    if cell_state and cell is not None:
        cell_state.enter(cell)
        view.take_out(place, owners, cell_state.is_absent)
    else:
        view.take_out(place, owners, np.zeros(len(owners), bool))
    preview.shown = cell_state, cell


@persistent
def _before_saving(*_: Any) -> None:
    session[_Preview].saving.enter_context(user_visibility())


@persistent
def _after_saving(*_: Any) -> None:
    session[_Preview].saving.close()


@persistent
def _after_undo(*_: Any) -> None:
    """Undo brings back what was in the local view before, and ends it if that is nothing."""
    session[_Preview].shown = ()
    if (view := culled_view()) and (place := find_viewport(view.address)):
        view.is_entered &= bool(place.space.local_view)


def _hooks() -> list[tuple[list[Any], Any]]:
    handlers = bpy.app.handlers
    return [
        (handlers.save_pre, _before_saving),
        (handlers.save_post, _after_saving),
        (handlers.save_post_fail, _after_saving),
        (handlers.undo_post, _after_undo),
        (handlers.redo_post, _after_undo),
    ]


def register() -> None:
    for handlers, handler in _hooks():
        handlers.append(handler)


def unregister() -> None:
    for handlers, handler in _hooks():
        handlers.remove(handler)

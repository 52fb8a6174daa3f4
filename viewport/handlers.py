"""Keeps an overlay for each view layer that a window shows, and ties them to Blender's drawing and timers."""

from typing import Any

import bpy
from bpy.types import Scene, SpaceView3D, ViewLayer

from ..core.errors import FormatError
from ..scene.bpy_typing import Context, current_context
from ..scene.session import session
from ..scene.settings import properties_of
from ..scene.store import storage
from .layers import LAYERS
from .legend import LegendLine, draw_legend
from .local_view import culled_view
from .misses import Verdicts
from .overlay import Overlay
from .redraw import redraw_viewports
from .viewports import windows_by_layer

_STEPS_A_REDRAW = 20  # counted rather than timed, or a heavy viewport would starve the work

_handles: list[Any] = []  # of the draw handlers, which last while the add-on is enabled


class _Overlays(dict[tuple[int, str], Overlay]):
    """By scene and view layer."""

    steps = 0
    drawn_last = 0
    """The region in which the cell changed."""


def overlay_of(scene: Scene, view_layer: ViewLayer) -> Overlay | None:
    """None if the scene has no readable bake. The panel says why."""
    overlays, key = session[_Overlays], (scene.session_uid, view_layer.name)
    try:
        bake = storage.load_bake(scene)
    except FormatError:
        bake = None
    if bake is None:
        overlays.pop(key, None)
    elif key not in overlays or overlays[key].bake is not bake:
        overlays[key] = Overlay(bake)
    return overlays.get(key)


def wake() -> None:
    """Lets the overlays work until they are current."""
    session.start_timer(_refresh)


def _is_culled(space: Any) -> bool:
    view = culled_view()
    return bool(view and view.is_entered and view.address == space.as_pointer())


def _is_on(context: Context) -> bool:
    return bool(properties_of(context.scene).show_overlay and context.space_data.overlay.show_overlays)


def _overlay_in(context: Context) -> Overlay | None:
    space = context.space_data
    is_wanted = _is_culled(space) or (_is_on(context) and not space.local_view)
    return overlay_of(context.scene, context.view_layer) if is_wanted and context.mode == "OBJECT" else None


def _draw_scene() -> None:
    context = current_context()
    if overlay := _overlay_in(context):
        scene, before, scale = context.scene, overlay.cell, context.preferences.system.ui_scale
        try:
            overlay.draw(scene, scale, is_on=_is_on(context), is_culled=_is_culled(context.space_data))
        except FormatError as error:
            overlay.legend = [LegendLine(str(error))]
        if overlay.cell != before and not bpy.app.timers.is_registered(_redraw_others):
            session[_Overlays].drawn_last = context.region.as_pointer()
            session.start_timer(_redraw_others)
        has_layer = any(layer.switch and getattr(properties_of(scene), layer.switch) for layer in LAYERS)
        is_needed = overlay.cell is not None or has_layer or overlay.cell_state or overlay.bake in session[Verdicts]
        if is_needed and overlay.has_work(scene):
            wake()


def _redraw_others() -> None:
    """A view that walks into another cell redraws only itself."""
    redraw_viewports("WINDOW", but=session[_Overlays].drawn_last)


def _draw_legend() -> None:
    context = current_context()
    if context.space_data.overlay.show_overlays and (overlay := _overlay_in(context)) and overlay.legend:
        toolbar = sum(region.width for region in context.area.regions if region.type == "TOOLS")
        draw_legend(overlay.legend, toolbar, context.preferences.system.ui_scale)


def _refresh() -> float | None:
    """Advances the overlays that a window shows, and forgets the others."""
    overlays, shown = session[_Overlays], windows_by_layer()
    waits = []
    for key in list(overlays):
        if key not in shown:
            del overlays[key]
        elif overlay := overlay_of(shown[key].scene, shown[key].view_layer):
            waits.append(overlay.advance(shown[key].scene, shown[key].view_layer))
    wait = min((each for each in waits if each is not None), default=None)
    overlays.steps += 1
    if wait is None or overlays.steps % _STEPS_A_REDRAW == 0:
        redraw_viewports("WINDOW")
    return wait


def register() -> None:
    _handles.append(SpaceView3D.draw_handler_add(_draw_scene, (), "WINDOW", "POST_VIEW"))
    _handles.append(SpaceView3D.draw_handler_add(_draw_legend, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    while _handles:
        SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")

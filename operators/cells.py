"""Choosing the active cell, and going there."""

from typing import Any

import bpy
from bpy.props import IntProperty
from bpy.types import Event
from bpy_extras import view3d_utils

from ..core.errors import PvsError
from ..scene.bpy_typing import Context
from ..scene.edit.cell_shapes import middle_of
from ..scene.settings import metres_per_unit, properties_of
from ..scene.store import storage
from ..viewport.active_cell import freeze, pick, require_active_cell
from ..viewport.navigation import cell_on_ray, look_down_on, stand_in
from ..viewport.redraw import redraw_viewports
from ..viewport.viewports import Place, leading_viewport, shown_viewports
from .base import Outcome, ReportingOperator, viewport_of

_PICK_HINT = "Click a street or a floor to pick its cell. Esc cancels"
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "NUMPAD", "MOUSEROTATE", "HOME", "TIMER")


class URBAN_PVS_OT_pick_cell(ReportingOperator):
    """Click in the viewport to make the cell there the active one"""

    bl_idname = "urban_pvs.pick_cell"
    bl_label = "Pick Cell"

    cell: IntProperty(name="Cell", description="Its number", min=0, options={"SKIP_SAVE"})  # type: ignore[valid-type]

    def run(self, context: Context) -> None:
        pick(context.scene, storage.require_bake(context.scene), self.cell)
        properties_of(context.scene).show_overlay = True
        redraw_viewports()

    def invoke(self, context: Context, event: Event) -> Outcome:
        if bpy.app.background or self.properties.is_property_set("cell") or not storage.has_data(context.scene):
            return self.execute(context)
        context.window.cursor_modal_set("EYEDROPPER")
        context.workspace.status_text_set_internal(_PICK_HINT)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        if event.type.startswith(_NAVIGATION) or (event.type == "LEFTMOUSE" and event.alt):
            return {"PASS_THROUGH"}
        if event.value == "PRESS" and event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.value != "PRESS" or event.type != "LEFTMOUSE":
            return {"RUNNING_MODAL"}
        cell = _cell_under(context, event)
        if cell is None:
            context.workspace.status_text_set_internal(f"No cell is there. {_PICK_HINT}")
            return {"RUNNING_MODAL"}
        self.cancel(context)
        self.cell = cell
        return self.execute(context)

    def cancel(self, context: Context) -> None:
        context.window.cursor_modal_restore()
        context.workspace.status_text_set_internal(None)


class URBAN_PVS_OT_stand_in_cell(ReportingOperator):
    """Put the view into the active cell at head height, and follow it. Then use View > Navigation > Walk"""

    bl_idname = "urban_pvs.stand_in_cell"
    bl_label = "Stand in Cell"

    def run(self, context: Context) -> None:
        scene, bake = context.scene, storage.require_bake(context.scene)
        stand_in(viewport_of(context), bake, require_active_cell(scene, bake))
        properties_of(scene).overlay_follows = "VIEW"
        redraw_viewports()


class URBAN_PVS_OT_look_at_cell(ReportingOperator):
    """Look down on the active cell from above. A cell that follows the view is frozen first"""

    bl_idname = "urban_pvs.look_at_cell"
    bl_label = "Look from Above"

    def run(self, context: Context) -> None:
        scene, bake = context.scene, storage.require_bake(context.scene)
        cell, space = require_active_cell(scene, bake), viewport_of(context).space
        if properties_of(scene).overlay_follows == "VIEW":
            freeze(scene, bake)
        look_down_on(scene, space, bake, cell)
        redraw_viewports()


class URBAN_PVS_OT_freeze_cell(ReportingOperator):
    """Keep the active cell while you fly up and look at what it culls. Click again to follow the eye again"""

    bl_idname = "urban_pvs.freeze_cell"
    bl_label = "Freeze Cell"

    def run(self, context: Context) -> None:
        settings = properties_of(context.scene)
        if settings.is_frozen:
            settings.is_frozen = False
        else:
            freeze(context.scene, storage.require_bake(context.scene))
        redraw_viewports()


class URBAN_PVS_OT_show_worst_cell(ReportingOperator):
    """Go to the street or room that draws the most triangles: put the 3D cursor there, and look down on it"""

    bl_idname = "urban_pvs.show_worst_cell"
    bl_label = "Go to Worst"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        scene = context.scene
        bake = storage.require_bake(scene)
        if not bake.cell_count:
            raise PvsError("The bake has no cells")
        cell = storage.read_report(scene)[0].worst_cell
        scene.cursor.location = middle_of(bake, cell) / metres_per_unit(scene)
        properties_of(scene).show_overlay, properties_of(scene).overlay_follows = True, "CURSOR"
        if place := leading_viewport(scene):
            look_down_on(scene, place.space, bake, cell)
        redraw_viewports()


def _cell_under(context: Context, event: Event) -> int | None:
    bake = storage.load_bake(context.scene) if storage.is_readable(context.scene) else None
    for place in shown_viewports():
        if bake and place.window == context.window and (region := _region_under(place, event)):
            at: Any = event.mouse_x - region.x, event.mouse_y - region.y
            origin = view3d_utils.region_2d_to_origin_3d(region, region.data, at)
            return cell_on_ray(place, bake, origin, view3d_utils.region_2d_to_vector_3d(region, region.data, at))
    return None


def _region_under(place: Place, event: Event) -> Any:
    """The view itself, and not the sidebar that lies over it."""
    under = [
        each
        for each in place.area.regions
        if 0 <= event.mouse_x - each.x < each.width and 0 <= event.mouse_y - each.y < each.height
    ]
    return None if any(each.type == "UI" for each in under) else next((e for e in under if e.type == "WINDOW"), None)

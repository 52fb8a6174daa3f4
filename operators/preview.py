"""Turning Preview Culling on and off."""

import bpy
from bpy.props import EnumProperty
from bpy.types import Event

from ..core.errors import PvsError
from ..scene.bpy_typing import Context
from ..viewport.preview import is_previewing, start_preview, stop_preview
from ..viewport.viewports import lead_from_here
from .base import Outcome, ReportingOperator, viewport_of

_ACTIONS = [("TOGGLE", "Toggle", "Turn it on or off"), ("ON", "On", "Turn it on"), ("OFF", "Off", "Turn it off")]


class URBAN_PVS_OT_preview_culling(ReportingOperator):
    """Take what the active cell cannot see out of this viewport. Files, renders and exports are not affected"""

    bl_idname = "urban_pvs.preview_culling"
    bl_label = "Preview Culling"

    action: EnumProperty(name="Action", items=_ACTIONS, options={"SKIP_SAVE"})  # type: ignore[valid-type]

    def run(self, context: Context) -> None:
        self._switch(context, wait=True)

    def invoke(self, context: Context, event: Event) -> Outcome:
        try:
            self._switch(context, wait=bpy.app.background)
        except PvsError as error:
            return self.refuse(error)
        return {"FINISHED"}

    def _switch(self, context: Context, *, wait: bool) -> None:
        if self.action == "OFF" or (self.action == "TOGGLE" and is_previewing()):
            stop_preview()
        else:
            lead_from_here()
            start_preview(viewport_of(context), wait=wait)

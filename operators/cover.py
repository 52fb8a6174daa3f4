"""Changing and selecting what a bake covers."""

from typing import Any

from bpy.props import EnumProperty, IntProperty, StringProperty

from ..scene.bpy_typing import Context
from ..scene.store import bake_set
from ..viewport.redraw import redraw_viewports
from .bake import can_change_bake
from .base import ReportingOperator, SelectingOperator

_ACTIONS = [
    ("ADD", "Add", "Take the selected objects too, from the next bake on"),
    ("REMOVE", "Remove", "Leave the selected objects out, from the next bake on"),
    ("REPLACE", "Replace", "Take the selected objects and no others, from the next bake on"),
    ("CLEAR", "Clear", "Forget them, so that the next bake takes the selection"),
]
_GROUPS = [
    ("COVERED", "Covered", "Select the objects that the next bake takes"),
    ("REPORTED", "Reported", "Select what the report names. For an instance, that is its instancer"),
]


class URBAN_PVS_OT_cover(ReportingOperator):
    """Change which objects the next bake takes"""

    bl_idname = "urban_pvs.cover"
    bl_label = "Change Objects to Bake"
    bl_options = {"UNDO"}

    action: EnumProperty(name="Action", items=_ACTIONS, options={"SKIP_SAVE"})  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return can_change_bake(cls, context)

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return next(tip for key, _, tip in _ACTIONS if key == properties.action)

    def run(self, context: Context) -> None:
        count = bake_set.change(context.scene, context.view_layer, self.action)
        self.report({"INFO"}, f"Objects that the next bake covers: {count:,}")
        redraw_viewports("UI")


class URBAN_PVS_OT_select(SelectingOperator):
    """Select objects by their part in the bake"""

    bl_idname = "urban_pvs.select"
    bl_label = "Select by Bake"

    group: EnumProperty(name="Group", items=_GROUPS, options={"SKIP_SAVE"})  # type: ignore[valid-type]
    reason: StringProperty(  # type: ignore[valid-type]
        name="Reason", description="Of the reported objects, only those with this reason", options={"SKIP_SAVE"}
    )
    placement: IntProperty(  # type: ignore[valid-type]
        name="Placement", description="Only this one of the bake's objects", default=-1, min=-1, options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return next(tip for key, _, tip in _GROUPS if key == properties.group)

    def run(self, context: Context) -> None:
        if self.group == "COVERED":
            objects = bake_set.covered_objects(context.scene)
        else:
            objects = bake_set.reported_objects(context.scene, self.reason, self.placement)
        self.select(context, objects)

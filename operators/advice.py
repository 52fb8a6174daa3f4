"""Showing the cause of a piece of advice, and applying its remedy."""

from typing import Any

import bpy
import numpy as np
from bpy.props import IntProperty
from bpy.types import Event

from ..core.errors import PvsError
from ..scene.bpy_typing import Context
from ..scene.edit.remedies import REMEDIES, add_start, advice_at, objects_of
from ..scene.settings import metres_per_unit
from ..scene.store.bake_set import select_only
from ..viewport.redraw import redraw_viewports
from ..viewport.viewports import leading_viewport
from .bake import can_change_bake
from .base import Outcome, ReportingOperator, SelectingOperator

_LOOK_DISTANCE = 15.0  # metres
_OPAQUE_QUESTION = "If anything shows through this material in the game, what lies behind it will vanish."


def _index_property() -> Any:
    return IntProperty(name="Index", description="Of the advice, where 0 is the first", min=0, options={"SKIP_SAVE"})


class URBAN_PVS_OT_show_cause(SelectingOperator):
    """Select the objects that this advice is about, and go to its place if it has one"""

    bl_idname = "urban_pvs.show_cause"
    bl_label = "Show Cause"

    index: _index_property()  # type: ignore[valid-type]

    def run(self, context: Context) -> None:
        scene, advice = context.scene, advice_at(context.scene, self.index)
        self.select(context, objects_of(scene, advice))
        if advice.place:
            scene.cursor.location = np.array(advice.place) / metres_per_unit(scene)
            if viewport := leading_viewport(scene):
                view = viewport.space.region_3d
                view.view_location, view.view_distance = scene.cursor.location, _LOOK_DISTANCE / metres_per_unit(scene)


class URBAN_PVS_OT_apply_remedy(ReportingOperator):
    """Change the scene or its settings as this advice says. Then press Bake"""

    bl_idname = "urban_pvs.apply_remedy"
    bl_label = "Apply Remedy"
    bl_options = {"UNDO"}

    index: _index_property()  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return can_change_bake(cls, context)

    def invoke(self, context: Context, event: Event) -> Outcome:
        try:
            is_risky = advice_at(context.scene, self.index).kind == "material"
        except PvsError as error:
            return self.refuse(error)
        if bpy.app.background or not is_risky:
            return self.execute(context)
        outcome: Outcome = context.window_manager.invoke_confirm(
            self, event, message=_OPAQUE_QUESTION, confirm_text="Make Opaque"
        )
        return outcome

    def run(self, context: Context) -> None:
        advice = advice_at(context.scene, self.index)
        if advice.kind not in REMEDIES:
            raise PvsError(f"This advice takes more than one step. {advice.remedy}")
        REMEDIES[advice.kind].apply(context.scene, context.view_layer, advice)
        self.report({"INFO"}, "Done. Press Bake to see what it gains")
        redraw_viewports()


class URBAN_PVS_OT_add_start(ReportingOperator):
    """Mark the 3D cursor as a place where the player starts. Cells then lie only where one can walk from there"""

    bl_idname = "urban_pvs.add_start"
    bl_label = "Add Player Start"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return can_change_bake(cls, context)

    def run(self, context: Context) -> None:
        start = add_start(context.scene)
        select_only(context.view_layer, [*context.view_layer.objects.selected, start])

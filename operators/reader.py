"""Writing an engine's reader into the game's project."""

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Event

from ..core.format.engine_readers import ENGINES, write_reader
from ..scene.bpy_typing import Context
from .base import Outcome, ReportingOperator

_ITEMS = [(key.upper(), each.label, f"Choose the folder of a {each.label} project") for key, each in ENGINES.items()]


class URBAN_PVS_OT_write_reader(ReportingOperator):
    """Write the code that culls by a bake into your game's project. Files that you have changed are never replaced"""

    bl_idname = "urban_pvs.write_reader"
    bl_label = "Add Reader to Game"

    engine: EnumProperty(name="Engine", items=_ITEMS)  # type: ignore[valid-type]
    directory: StringProperty(name="Project Folder", subtype="DIR_PATH")  # type: ignore[valid-type]
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})  # type: ignore[valid-type]

    def invoke(self, context: Context, event: Event) -> Outcome:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Context) -> None:
        self.report({"INFO"}, write_reader(self.engine.lower(), bpy.path.abspath(self.directory)))

"""Splitting a city that arrived as one mesh."""

from bpy.props import EnumProperty

from ..core.errors import InputError
from ..scene.bpy_typing import Context
from ..scene.edit.splitting import split_objects
from ..scene.store import bake_set
from .bake import can_change_bake
from .base import ReportingOperator

_UNITS = [
    ("BUILDINGS", "Buildings", "One object for each building, which culls the most"),
    ("BLOCKS", "Blocks", "One object for each group of buildings that touch, which makes fewer draw calls"),
]


class URBAN_PVS_OT_split(ReportingOperator):
    """Split each selected mesh into objects that can be culled one by one, keeping materials, UVs and normals"""

    bl_idname = "urban_pvs.split"
    bl_label = "Split City"
    bl_options = {"REGISTER", "UNDO"}

    into: EnumProperty(name="Into", items=_UNITS)  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return can_change_bake(cls, context)

    def run(self, context: Context) -> None:
        context.view_layer.update()
        meshes = [obj for obj in context.view_layer.objects.selected if obj and obj.type == "MESH"]
        if not meshes:
            raise InputError("No mesh is selected: select the city first")
        parts = split_objects(context.scene, meshes, as_blocks=self.into == "BLOCKS")
        bake_set.select_only(context.view_layer, parts)
        self.report({"INFO"}, f"Split into {len(parts):,} objects")

"""The panels for the part that an object, a collection or a material has in a bake."""

from typing import Any

from bpy.types import Panel, UILayout

from ..scene.bpy_typing import Context
from ..scene.read.mesh_instances import SURFACE_TYPES
from .widgets import SidebarPanel, settings_column


class URBAN_PVS_PT_roles(SidebarPanel):
    bl_label = "Roles"
    bl_parent_id = "URBAN_PVS_PT_settings"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        obj = context.active_object
        if obj is None:
            self.layout.label(text="No object is active")
            return
        self.layout.label(text=obj.name, icon="OBJECT_DATA", translate=False)
        column = _draw_role(self.layout, obj)
        column.prop(obj.urban_pvs, "proxy" if obj.type in SURFACE_TYPES else "is_start")
        if obj.active_material:
            self.layout.label(text=obj.active_material.name, icon="MATERIAL", translate=False)
            settings_column(self.layout).prop(obj.active_material.urban_pvs, "is_opaque")
        for collection in obj.users_collection:
            if not collection.is_embedded_data:
                self.layout.label(text=collection.name, icon="OUTLINER_COLLECTION", translate=False)
                _draw_role(self.layout, collection)


class URBAN_PVS_PT_collection(Panel):
    bl_label = "Urban PVS"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "collection"
    bl_options = {"DEFAULT_CLOSED"}
    layout: UILayout

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.collection is not None and not context.collection.is_embedded_data

    def draw(self, context: Context) -> None:
        _draw_role(self.layout, context.collection)


class URBAN_PVS_PT_material(Panel):
    bl_label = "Urban PVS"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "material"
    bl_options = {"DEFAULT_CLOSED"}
    layout: UILayout

    @classmethod
    def poll(cls, context: Context) -> bool:
        return getattr(context, "material", None) is not None

    def draw(self, context: Context) -> None:
        settings_column(self.layout).prop(context.material.urban_pvs, "is_opaque")


def _draw_role(layout: UILayout, block: Any) -> UILayout:
    column = settings_column(layout)
    column.prop(block.urban_pvs, "role")
    column.prop(block.urban_pvs, "limits_cells")
    column.prop(block.urban_pvs, "makes_cells")
    return column

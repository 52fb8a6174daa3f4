"""The panel with a button for each format."""

from ..operators.export import FORMATS
from ..scene.bpy_typing import Context
from ..scene.settings import properties_of
from .widgets import BakedPanel, button


class URBAN_PVS_PT_export(BakedPanel):
    bl_label = "Export"

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        first = column.row()
        first.scale_y = 1.3
        button(first, "urban_pvs.export", "Export glTF…", filter_glob="*.glb")
        row = column.row(align=True)
        for suffix, (label, _) in list(FORMATS.items())[1:]:
            button(row, "urban_pvs.export", f"{label}…", filter_glob=f"*{suffix}")
        self.layout.operator_menu_enum("urban_pvs.write_reader", "engine", text="Add Reader to Game")
        self.layout.prop(properties_of(context.scene), "embed_bake")

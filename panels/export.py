"""The panel with a button for each format."""

from ..operators.export import FORMATS
from ..scene.bpy_typing import Context
from ..scene.settings import properties_of
from .widgets import BakedPanel, button


class URBAN_PVS_PT_export(BakedPanel):
    bl_label = "Export"

    def draw(self, context: Context) -> None:
        row = self.layout.row(align=True)
        for suffix, (label, _) in FORMATS.items():
            button(row, "urban_pvs.export", label, filter_glob=f"*{suffix}")
        self.layout.operator_menu_enum("urban_pvs.write_reader", "engine", text="Add Reader to Game")
        self.layout.prop(properties_of(context.scene), "embed_bake")

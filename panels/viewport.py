"""The panels for looking at a bake: the active cell, the overlay's layers, and Verify."""

from ..operators.verify import Verifying
from ..scene.bpy_typing import Context
from ..scene.session import session
from ..scene.settings import properties_of
from ..scene.store import storage
from ..viewport.layers import LAYERS
from ..viewport.misses import Verdicts
from ..viewport.preview import is_previewing
from . import methods
from .widgets import BakedPanel, button, paragraph

_LISTED_MISSES = 6


class URBAN_PVS_PT_cell(BakedPanel):
    bl_label = "Look Around"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        settings, column = properties_of(context.scene), self.layout.column(align=True)
        column.row(align=True).prop(settings, "overlay_follows", expand=True)
        row = column.row(align=True)
        row.operator("urban_pvs.pick_cell", text="Pick Cell", icon="EYEDROPPER")
        row.operator("urban_pvs.show_worst_cell", text="Go to Worst")
        row = column.row(align=True)
        row.operator("urban_pvs.stand_in_cell", text="Stand in Cell")
        row.operator("urban_pvs.look_at_cell", text="From Above")
        row = self.layout.split(factor=0.6, align=True)
        row.scale_y = 1.3
        row.operator("urban_pvs.preview_culling", text="Preview Culling", icon="HIDE_OFF", depress=is_previewing())
        row.operator("urban_pvs.freeze_cell", text="Freeze", icon="FREEZE", depress=settings.is_frozen)
        column = self.layout.column(align=True)
        row = column.row(align=True)
        row.operator("urban_pvs.select_visible", text="Select Visible")
        row.operator("urban_pvs.select_hidden", text="Select Hidden")
        row = column.row(align=True)
        row.enabled = settings.show_overlay
        row.prop(settings, "show_why_visible", toggle=True)
        column.operator("urban_pvs.cells_to_objects", text="Cells to Objects…")


class URBAN_PVS_PT_overlay(BakedPanel):
    bl_label = "Overlay"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header(self, context: Context) -> None:
        self.layout.prop(properties_of(context.scene), "show_overlay", text="")

    def draw(self, context: Context) -> None:
        settings, column = properties_of(context.scene), self.layout.column(align=True)
        column.active = settings.show_overlay
        elsewhere = (None, "show_why_visible", *methods.LAYERS)
        for switch in ("show_states", *(layer.switch for layer in LAYERS if layer.switch not in elsewhere)):
            column.prop(settings, str(switch))


class URBAN_PVS_PT_verify(BakedPanel):
    bl_label = "Verify"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        if session[Verifying].work:
            self.layout.label(text="Verifying. Press Esc to cancel")
            return
        verdict, row = session[Verdicts].get(storage.require_bake(context.scene)), self.layout.row(align=True)
        # Each click tries other cells and rays.
        button(row, "urban_pvs.verify", "Verify", seed=verdict.seed + 1 if verdict else 0)
        if verdict is None:
            return
        row.operator("urban_pvs.clear_misses", text="", icon="X")
        paragraph(self.layout, context, verdict.sentence())
        column = self.layout.column(align=True)
        for index, miss in enumerate(verdict.misses[:_LISTED_MISSES]):
            button(column, "urban_pvs.show_miss", f"Cell {miss.cell}: {miss.name}", index=index)
        if len(verdict.misses) > _LISTED_MISSES:
            column.label(text=f"and {len(verdict.misses) - _LISTED_MISSES:,} more")

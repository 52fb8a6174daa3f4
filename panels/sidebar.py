"""The Bake button, and the closed panels that set up a bake."""

from ..operators.bake import running_job
from ..operators.preset import CAMERAS
from ..scene.bpy_typing import Context
from ..scene.settings import has_preset, properties_of, shown_name
from .facts import facts_of
from .widgets import ClosedPanel, SidebarPanel, button, paragraph, settings_column


class URBAN_PVS_PT_bake(SidebarPanel):
    bl_label = "Bake"

    def draw(self, context: Context) -> None:
        job, row = running_job(), self.layout.row()
        row.scale_y = 1.5
        if job:
            # Neither a greyed button nor the bar: what lies under the pointer keeps its look when the bake ends.
            row.label(text="Baking. Press Esc to cancel")
            self.layout.progress(factor=job.fraction, text=f"{job.stage} {job.fraction:.0%}")
            for warning in job.warnings:
                paragraph(self.layout.box(), context, warning)
            return
        row.operator("urban_pvs.bake", text="Bake")
        if not facts_of(context.scene).covered:
            self.layout.label(text="Select the level, and press Bake.")


class URBAN_PVS_PT_settings(ClosedPanel):
    bl_label = "Settings"

    def draw(self, context: Context) -> None:
        self.layout.enabled = running_job() is None
        grid = self.layout.grid_flow(columns=2, even_columns=True, row_major=True, align=True)
        for key, label, _ in CAMERAS:
            is_active = has_preset(context.scene, key.lower())
            grid.operator("urban_pvs.preset", text=label, depress=is_active).camera = key
        column = settings_column(self.layout)
        for name in (*map(shown_name, ("cell_size", "eye_height", "ceiling")), "shadows"):
            column.prop(properties_of(context.scene), name)


class URBAN_PVS_PT_play_area(ClosedPanel):
    bl_label = "Play Area"
    bl_parent_id = "URBAN_PVS_PT_settings"

    def draw(self, context: Context) -> None:
        self.layout.operator("urban_pvs.add_start", text="Add Player Start")
        column = settings_column(self.layout)
        for name in ("step_height", "drop_height", "margin"):
            column.prop(properties_of(context.scene), shown_name(name))


class URBAN_PVS_PT_objects(ClosedPanel):
    bl_label = "Objects to Bake"
    bl_parent_id = "URBAN_PVS_PT_settings"

    def draw(self, context: Context) -> None:
        facts = facts_of(context.scene)
        text = f"{facts.covered:,} objects" if facts.covered else "The selected objects"
        self.layout.label(text=f"{text}, and new ones" if facts.covers_everything else text)
        row = self.layout.row(align=True)
        for action in ("ADD", "REMOVE", "REPLACE"):
            button(row, "urban_pvs.cover", action.title(), action=action)
        row = self.layout.row(align=True)
        row.enabled = facts.covered > 0
        button(row, "urban_pvs.select", "Select", group="COVERED")
        button(row, "urban_pvs.cover", "Clear", action="CLEAR")
        self.layout.operator_menu_enum("urban_pvs.split", "into", text="Split City Mesh")


class URBAN_PVS_PT_advanced(ClosedPanel):
    bl_label = "Advanced"
    bl_parent_id = "URBAN_PVS_PT_settings"

    def draw(self, context: Context) -> None:
        column = settings_column(self.layout)
        column.enabled = running_job() is None
        lengths = map(shown_name, ("gap_tolerance", "camera_margin", "bounds_margin", "compression_margin"))
        for name in (*lengths, "threads", "parts", "cull_back_faces"):
            column.prop(properties_of(context.scene), name)

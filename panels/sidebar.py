"""The panels that set up a bake: the common controls first, and the rare ones closed."""

from ..operators.bake import running_job
from ..scene.bpy_typing import Context
from ..scene.settings import properties_of, settings_of, shown_name
from .facts import facts_of
from .widgets import SidebarPanel, button, paragraph, settings_column

_METHOD_SETTINGS = {"dual_ray": ("resolution", "exact_test"), "virtual_occluders": ("leaf_buildings",)}


class URBAN_PVS_PT_bake(SidebarPanel):
    bl_label = "Bake"

    def draw(self, context: Context) -> None:
        job, settings = running_job(), properties_of(context.scene)
        row = self.layout.row()
        row.scale_y = 1.5
        if job:
            # Neither a greyed button nor the bar: what lies under the pointer keeps its look when the bake ends.
            row.label(text="Baking. Press Esc to cancel")
            self.layout.progress(factor=job.fraction, text=f"{job.stage} {job.fraction:.0%}")
            for warning in job.warnings:
                paragraph(self.layout.box(), context, warning)
        else:
            facts = facts_of(context.scene)
            row.operator("urban_pvs.bake", text="Bake")
            if facts.figures:
                row.operator("urban_pvs.update", text="Update")
            text = f"Covered objects: {facts.covered:,}" if facts.covered else "Takes the selected objects"
            self.layout.label(text=f"{text}, and new ones" if facts.covers_everything else text)
        column = settings_column(self.layout)
        column.enabled = job is None
        column.prop(settings, shown_name("cell_size"))
        column.prop(settings, shown_name("eye_height"))
        column.prop(settings, shown_name("ceiling"))
        column.operator_menu_enum("urban_pvs.preset", "camera", text="Presets")


class URBAN_PVS_PT_coverage(SidebarPanel):
    bl_label = "Coverage"
    bl_parent_id = "URBAN_PVS_PT_bake"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        row = self.layout.row(align=True)
        for action in ("ADD", "REMOVE", "REPLACE"):
            button(row, "urban_pvs.cover", action.title(), action=action)
        row = self.layout.row(align=True)
        row.enabled = facts_of(context.scene).covered > 0
        button(row, "urban_pvs.select", "Select", group="COVERED")
        button(row, "urban_pvs.cover", "Clear", action="CLEAR")
        self.layout.operator_menu_enum("urban_pvs.split", "into", text="Split City Mesh")


class URBAN_PVS_PT_advanced(SidebarPanel):
    bl_label = "Advanced"
    bl_parent_id = "URBAN_PVS_PT_bake"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        column = settings_column(self.layout)
        column.enabled = running_job() is None
        settings = settings_of(context.scene)
        names = ["method", *_METHOD_SETTINGS.get(settings.method, ()), "occluders"]
        if settings.occluder_count:
            names.append("occluder_heights")
        names += map(shown_name, ("gap_tolerance", "margin", "camera_margin", "bounds_margin", "compression_margin"))
        for name in (*names, "adaptive_cells", "adaptive_slack", "parts", "shadows", "cull_back_faces", "threads"):
            column.prop(properties_of(context.scene), name)

"""The closed panel for the papers' methods, their settings and their layers."""

from ..operators.bake import running_job
from ..scene.bpy_typing import Context
from ..scene.settings import properties_of, settings_of
from .facts import facts_of
from .widgets import ClosedPanel, settings_column

LAYERS = ("show_footprints", "show_shrunk", "show_virtual", "show_slices", "show_funnels")
_METHOD_SETTINGS = {"dual_ray": ("resolution", "exact_test"), "virtual_occluders": ("leaf_buildings",)}


class URBAN_PVS_PT_methods(ClosedPanel):
    bl_label = "Methods"

    def draw(self, context: Context) -> None:
        stored, settings = properties_of(context.scene), settings_of(context.scene)
        column = settings_column(self.layout.column())
        column.enabled = running_job() is None
        names = ["method", *_METHOD_SETTINGS.get(settings.method, ()), "occluders"]
        names += ["occluder_heights"] * bool(settings.occluder_count)
        for name in (*names, "adaptive_cells", *["adaptive_slack"] * settings.adaptive_cells):
            column.prop(stored, name)
        if facts_of(context.scene).figures:
            column = self.layout.column(align=True)
            column.active = stored.show_overlay
            for switch in LAYERS:
                column.prop(stored, switch)

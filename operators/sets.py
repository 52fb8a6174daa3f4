"""Selecting by the active cell's set, and making cells into objects."""

from bpy.props import EnumProperty, StringProperty
from bpy.types import Event, Object, UILayout

from ..core.errors import InputError
from ..core.query.bake import Bake
from ..scene.bpy_typing import Context
from ..scene.edit.cell_objects import add_cell_objects, parse_cells
from ..scene.steps import finish
from ..scene.store import storage
from ..scene.sync.binding_cache import current_binding
from ..scene.sync.sets import cells_seeing, objects_by_sight, rows_of
from ..viewport.active_cell import require_active_cell
from .base import Outcome, SelectingOperator

_CHOICES = [
    ("ACTIVE", "Active Cell", "The one that the overlay shows"),
    ("SEEING", "Cells That See Selection", "Those from which a selected object is drawn"),
    ("NUMBERS", "By Number", "Those that are listed"),
    ("ALL", "All", "Every cell of a small bake"),
]


class URBAN_PVS_OT_select_visible(SelectingOperator):
    """Select the baked objects that the active cell draws, whole or in part"""

    bl_idname = "urban_pvs.select_visible"
    bl_label = "Select Visible from Cell"

    def run(self, context: Context) -> None:
        self.select(context, _by_sight(context)[0])


class URBAN_PVS_OT_select_hidden(SelectingOperator):
    """Select the objects that the active cell culls"""

    bl_idname = "urban_pvs.select_hidden"
    bl_label = "Select Hidden from Cell"

    def run(self, context: Context) -> None:
        self.select(context, _by_sight(context)[1])


class URBAN_PVS_OT_cells_to_objects(SelectingOperator):
    """Make cells into wire boxes, whose custom properties list what they draw and the slice indices"""

    bl_idname = "urban_pvs.cells_to_objects"
    bl_label = "Cells to Objects"
    layout: UILayout

    which: EnumProperty(name="Cells", description="Which cells", items=_CHOICES, options={"SKIP_SAVE"})  # type: ignore[valid-type]
    numbers: StringProperty(name="Numbers", description="Such as 12, 40-45", options={"SKIP_SAVE"})  # type: ignore[valid-type]

    def invoke(self, context: Context, event: Event) -> Outcome:
        outcome: Outcome = context.window_manager.invoke_props_dialog(self)
        return outcome

    def draw(self, context: Context) -> None:
        self.layout.column().prop(self, "which", expand=True)
        row = self.layout.row()
        row.enabled = self.which == "NUMBERS"
        row.prop(self, "numbers", placeholder="12, 40-45")

    def run(self, context: Context) -> None:
        bake = storage.require_bake(context.scene)
        self.select(context, add_cell_objects(context.scene, bake, self._cells(context, bake)))

    def _cells(self, context: Context, bake: Bake) -> list[int] | range:
        if self.which == "NUMBERS" or (self.numbers and not self.properties.is_property_set("which")):
            return parse_cells(self.numbers, bake)
        if self.which == "SEEING":
            binding = current_binding(context.scene, context.view_layer, bake)
            rows = rows_of(binding, context.view_layer.objects.selected)
            if not len(rows):
                raise InputError("No baked object is selected")
            return [int(cell) for cell in finish(cells_seeing(bake, rows))]
        return range(bake.cell_count) if self.which == "ALL" else [require_active_cell(context.scene, bake)]


def _by_sight(context: Context) -> tuple[list[Object], list[Object]]:
    scene, view_layer, bake = context.scene, context.view_layer, storage.require_bake(context.scene)
    binding = current_binding(scene, view_layer, bake)
    return objects_by_sight(view_layer, bake, binding, require_active_cell(scene, bake))

"""The generators, in the Add menu."""

from typing import Any

from bpy.props import BoolProperty, IntProperty

from ..core.generator import MAX_BLOCKS, generate_city, generate_town
from ..core.generator.town import MAX_TOWN_BLOCKS
from ..scene.bpy_typing import Context
from ..scene.edit.generated import add_generated
from ..scene.store import bake_set
from .base import ReportingOperator, is_in_object_mode


class URBAN_PVS_OT_add_city(ReportingOperator):
    """Add a generated city round the origin, selected and ready to bake"""

    bl_idname = "urban_pvs.add_city"
    bl_label = "Add City"
    bl_options = {"REGISTER", "UNDO"}

    seed: IntProperty(  # type: ignore[valid-type]
        name="Seed", description="The same seed gives the same city", default=0, min=0
    )
    blocks: IntProperty(  # type: ignore[valid-type]
        name="Blocks", description="How many blocks lie along each side", default=6, min=1, max=MAX_BLOCKS, soft_max=16
    )
    detailed: BoolProperty(  # type: ignore[valid-type]
        name="Detailed", description="Give each building façades of several thousand triangles"
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return is_in_object_mode(cls, context)

    def run(self, context: Context) -> None:
        generated = generate_city(blocks=self.blocks, seed=self.seed, detailed=self.detailed)
        bake_set.select_only(context.view_layer, add_generated(context.scene, context.collection, generated))


class URBAN_PVS_OT_add_town(ReportingOperator):
    """Add a generated game town round the origin, with shops to walk into, selected and ready to bake"""

    bl_idname = "urban_pvs.add_town"
    bl_label = "Add Game Town"
    bl_options = {"REGISTER", "UNDO"}

    seed: IntProperty(  # type: ignore[valid-type]
        name="Seed", description="The same seed gives the same town", default=0, min=0
    )
    blocks: IntProperty(  # type: ignore[valid-type]
        name="Blocks", description="How many blocks lie along each side", default=3, min=1, max=MAX_TOWN_BLOCKS
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return is_in_object_mode(cls, context)

    def run(self, context: Context) -> None:
        generated = generate_town(blocks=self.blocks, seed=self.seed)
        bake_set.select_only(context.view_layer, add_generated(context.scene, context.collection, generated))


def draw_menu_entry(menu: Any, _: Context) -> None:
    menu.layout.operator(URBAN_PVS_OT_add_city.bl_idname, text="City", icon="HOME")
    menu.layout.operator(URBAN_PVS_OT_add_town.bl_idname, text="Game Town", icon="HOME")

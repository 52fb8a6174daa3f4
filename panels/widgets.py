"""What the panels share."""

import textwrap
from typing import Any

from bpy.types import Panel, UILayout

from ..scene.bpy_typing import Context
from .facts import facts_of

_CHARACTER_WIDTH = 6.5  # pixels, before the interface's scale


class SidebarPanel(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Urban PVS"
    layout: UILayout


class ClosedPanel(SidebarPanel):
    bl_options = {"DEFAULT_CLOSED"}


class BakedPanel(SidebarPanel):
    """Shown only where the scene has a readable bake."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(facts_of(context.scene).figures)


def settings_column(layout: UILayout) -> UILayout:
    layout.use_property_split = True
    layout.use_property_decorate = False
    return layout.column()


def button(layout: UILayout, operator: str, text: str, **properties: Any) -> None:
    made = layout.operator(operator, text=text, translate=False)
    for name, value in properties.items():
        setattr(made, name, value)


def table(layout: UILayout, figures: dict[str, list[str]]) -> None:
    """Each name beside its values, one to a line."""
    column = layout.column(align=True)
    for name, values in figures.items():
        for number, value in enumerate(values):
            row = column.split(factor=0.42)
            row.label(text="" if number else name)
            row.label(text=value)


def paragraph(layout: UILayout, context: Context, *texts: str) -> None:
    """Each text starts a line. Labels do not wrap by themselves."""
    width = context.region.width / context.preferences.system.ui_scale / _CHARACTER_WIDTH - 6
    column = layout.column(align=True)
    column.scale_y = 0.75
    for text in texts:
        for line in textwrap.wrap(text, max(12, int(width))):
            column.label(text=line, translate=False)

"""The panels that tell about a stored bake."""

from bpy.types import UILayout

from ..scene.bpy_typing import Context
from .facts import facts_of
from .freshness import staleness_of
from .widgets import SidebarPanel, button, paragraph, table

_LISTED_REASONS = 12
_LISTED_NAMES = 4


class URBAN_PVS_PT_result(SidebarPanel):
    bl_label = "Result"

    @classmethod
    def poll(cls, context: Context) -> bool:
        facts = facts_of(context.scene)
        return bool(facts.figures or facts.problem)

    def draw(self, context: Context) -> None:
        facts = facts_of(context.scene)
        if facts.problem:
            paragraph(self.layout, context, facts.problem)
        else:
            _draw_staleness(self.layout, context)
        table(self.layout, facts.figures)
        row = self.layout.row(align=True)
        row.operator("urban_pvs.export", text="Export…", icon="EXPORT")
        row.operator("urban_pvs.delete_bake", text="", icon="TRASH")


class URBAN_PVS_PT_details(SidebarPanel):
    bl_label = "Details"
    bl_parent_id = "URBAN_PVS_PT_result"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        facts = facts_of(context.scene)
        table(self.layout, facts.details)
        self.layout.operator("urban_pvs.show_worst_cell", text="Show Worst Cell")
        table(self.layout, facts.times)


class URBAN_PVS_PT_report(SidebarPanel):
    bl_label = "Report"
    bl_parent_id = "URBAN_PVS_PT_result"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(facts_of(context.scene).notes)

    def draw_header_preset(self, context: Context) -> None:
        count = sum(len(rows) for reasons in facts_of(context.scene).notes.values() for rows in reasons.values())
        self.layout.label(text=f"{count:,}  ", icon="INFO")

    def draw(self, context: Context) -> None:
        facts = facts_of(context.scene)
        for heading, reasons in facts.notes.items():
            self.layout.label(text=f"{heading}: {sum(map(len, reasons.values())):,}", icon="INFO")
            for reason, rows in list(reasons.items())[:_LISTED_REASONS]:
                box = self.layout.box()
                column = box.column(align=True)
                for row in rows if len(rows) <= _LISTED_NAMES else rows[: _LISTED_NAMES - 1]:
                    button(column, "urban_pvs.select", facts.names[row], group="REPORTED", placement=row)
                if len(rows) > _LISTED_NAMES:
                    button(column, "urban_pvs.select", f"Select All {len(rows):,}", group="REPORTED", reason=reason)
                paragraph(box, context, reason if len(rows) == 1 else f"Each {reason}")
            if len(reasons) > _LISTED_REASONS:
                self.layout.label(text=f"and {len(reasons) - _LISTED_REASONS:,} more reasons")
        button(self.layout, "urban_pvs.select", "Select All Reported", group="REPORTED")


def _draw_staleness(layout: UILayout, context: Context) -> None:
    staleness = staleness_of(context.scene, context.view_layer)
    if staleness is None:
        layout.label(text="Comparing with the scene…", icon="TIME")
    elif staleness:
        box = layout.box()
        box.label(text="Stale: bake again", icon="ERROR")
        for sentence in staleness.sentences():
            paragraph(box, context, sentence)
    else:
        layout.label(text="Up to date", icon="CHECKMARK")

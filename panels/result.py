"""The panels that tell about a stored bake."""

from typing import Any

from bpy.types import UILayout

from ..core.advice import Advice
from ..scene.bpy_typing import Context
from ..scene.edit.remedies import REMEDIES
from .facts import facts_of
from .freshness import staleness_of
from .widgets import ClosedPanel, SidebarPanel, button, paragraph, table

_LISTED_ADVICE = 4
_LISTED_REASONS = 12
_LISTED_NAMES = 4
_ICONS: dict[bool, Any] = {True: "CHECKMARK", False: "ERROR"}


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
        if facts.assessment:
            paragraph(self.layout, context, *facts.assessment.sentences())
            for index, advice in enumerate(facts.assessment.advice[:_LISTED_ADVICE]):
                _draw_advice(self.layout.box(), context, advice, index)
        elif facts.figures:
            table(self.layout, {"Culled": facts.figures["Culled"]})


class URBAN_PVS_PT_details(ClosedPanel):
    bl_label = "Details"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return URBAN_PVS_PT_result.poll(context)

    def draw(self, context: Context) -> None:
        facts = facts_of(context.scene)
        table(self.layout, facts.figures | facts.details)
        table(self.layout, facts.times)
        self.layout.operator("urban_pvs.delete_bake", text="Delete Bake", icon="TRASH")


class URBAN_PVS_PT_report(ClosedPanel):
    bl_label = "Report"
    bl_parent_id = "URBAN_PVS_PT_details"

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


def _draw_advice(layout: UILayout, context: Context, advice: Advice, index: int) -> None:
    if advice.gain:
        layout.label(text=f"May cull {advice.gain:.0%} more", icon="INFO")
    paragraph(layout, context, f"{advice.reason} {advice.remedy}")
    row = layout.row(align=True)
    if advice.rows:
        button(row, "urban_pvs.show_cause", "Show" if advice.place else "Select", index=index)
    if advice.kind in REMEDIES:
        button(row, "urban_pvs.apply_remedy", REMEDIES[advice.kind].label, index=index)


def _draw_staleness(layout: UILayout, context: Context) -> None:
    staleness = staleness_of(context.scene, context.view_layer)
    if staleness is None:
        layout.label(text="Comparing with the scene…", icon="TIME")
    elif staleness:
        box = layout.box()
        box.label(text="Out of date: press Update", icon="ERROR")
        for sentence in staleness.sentences():
            paragraph(box, context, sentence)
        box.operator("urban_pvs.update", text="Update")
    else:
        assessment = facts_of(context.scene).assessment
        is_good = assessment is None or assessment.is_good
        layout.label(text="Up to date" if is_good else "Up to date, but could cull more", icon=_ICONS[is_good])

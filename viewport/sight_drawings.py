"""Why Visible?: sight lines from the active cell to the selected objects, and the cell's funnels."""

from collections import Counter

from ..core.geometry.arrays import Ints
from ..core.sight_lines import Explanation, Reason
from ..scene.steps import Steps, part
from .drawing import Drawing, Faces, Lines, crossed_lines
from .legend import LegendLine
from .model import Model
from .states import FUNNEL_COLOUR, SIGHT_COLOUR

_CROSS = 0.7  # metres
_FUNNEL_OPACITY = 0.04  # they overlap
_HIDDEN = "It is hidden from this cell"
_CHANGED = "It has changed since the bake"


def why_visible(model: Model, cell: int, selected: tuple[int, ...]) -> Steps[Drawing]:
    if not selected:
        return Drawing(legend=[LegendLine("Why visible: select a building")])
    explanation, rows = yield from _explain(model, cell)
    drawn, index_of = set(model.bake.visible(cell).tolist()), {row: index for index, row in enumerate(rows.tolist())}
    reasons, reached = Counter[str](), []
    for row in selected:
        reason = explanation.reason(index_of[row]) if row in index_of and row in drawn else None
        reasons[reason.value if reason else _CHANGED if row in drawn else _HIDDEN] += 1
        if reason == Reason.SIGHT_LINE:
            reached.append(index_of[row])
    legend = [
        LegendLine(
            f"{model.bake.names[selected[0]]}: {text}" if len(selected) == 1 else f"{text}: {count:,} selected",
            [SIGHT_COLOUR] if text == Reason.SIGHT_LINE.value else [],
        )
        for text, count in reasons.most_common()
    ]
    return Drawing(crossed_lines(explanation.lines[reached], SIGHT_COLOUR, cross=_CROSS, behind=0.4), legend)


def funnels(model: Model, cell: int) -> Steps[Drawing]:
    explanation, _ = yield from _explain(model, cell)
    corners = explanation.funnels
    parts = Faces.of_quads(corners, FUNNEL_COLOUR, _FUNNEL_OPACITY), Lines(corners[:, 2:], FUNNEL_COLOUR, width=2)
    return Drawing(parts, [LegendLine(f"Funnels: {len(corners):,}", [FUNNEL_COLOUR])])


def _explain(model: Model, cell: int) -> Steps[tuple[Explanation, Ints]]:
    sight_lines, rows = yield from part(model.sight_lines.rest(), 0, 0.99)
    return sight_lines.explain(model.bake, cell), rows

"""What there is to tell about a bake, for the panel and the command line alike."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..advice import Assessment
from ..geometry.arrays import Ints
from ..input.placements import Note
from .bake import Bake

HIDING_NOTHING = "Hiding nothing"

# By kind of note, the most pressing first.
_HEADINGS = {
    "suspect": "Probably a mistake",
    "imprecise": "Too far out",
    "missing_material": "Not found",
    "culled_whole": "One mesh",
    "unusable": "Always visible",
    "never_culled": "Always visible",
    "door": "Doors",
    "hides_nothing": HIDING_NOTHING,
}
_WARNING_KINDS = ("suspect", "missing_material", "culled_whole")
_WARNINGS_OF_A_KIND = 3
_SWEPT, _OTHER_HEADING = "Culled by the space that they sweep", "Other notes"


@dataclass(frozen=True)
class Summary:
    """What the cells at head height draw. An object that a cell draws in part counts with all its triangles."""

    mean_objects: float
    mean_triangles: float
    worst_cell: int
    """One that draws the most triangles, or the most objects where triangles are unknown."""
    assessment: Assessment | None = None


def drawn_at_head_height(bake: Bake) -> Ints:
    """(n, 3): each cell's number, objects and triangles. A camera is seldom in the upper cells, which draw more."""
    weights, rows = _triangle_counts(bake), []
    for cell in range(bake.cell_count):
        if bake.is_at_head_height(cell):
            visible = bake.visible(cell)
            rows.append((cell, len(visible), weights[visible].sum()))
    return np.array(rows, np.int64).reshape(-1, 3)


def summary_of(drawn: Ints) -> Summary:
    """Takes what `drawn_at_head_height` gives."""
    if not len(drawn):
        return Summary(0, 0, 0)
    objects, triangles = drawn[:, 1:].mean(axis=0).tolist()
    return Summary(objects, triangles, int(drawn[drawn[:, 2 if triangles else 1].argmax(), 0]))


def summarise(bake: Bake) -> Summary:
    """Without a verdict, which takes the scene."""
    return summary_of(drawn_at_head_height(bake))


def method_of(bake: Bake) -> str:
    """Such as "shrink", or "general, chosen by auto"."""
    return bake.method + ("" if bake.method == bake.settings.method else f", chosen by {bake.settings.method}")


def assumes_level_ground(bake: Bake) -> bool:
    """Whether a level plane stood in for the ground. `general` finds floors by itself, and seldom needs one."""
    return bake.method != "general" and not bake.placements.is_ground.any()


def culling_figures(bake: Bake, summary: Summary) -> dict[str, list[str]]:
    """For each figure its value in objects and, where the bake knows them, in triangles."""
    if not bake.cell_count:
        return {}
    weights, worst = _triangle_counts(bake), bake.visible(summary.worst_cell)
    units = [("objects", len(bake.names), summary.mean_objects, len(worst))]
    if weights.any():
        units.append(("triangles", int(weights.sum()), summary.mean_triangles, int(weights[worst].sum())))
    return {
        "Culled": [f"{1 - mean / total:.1%} of {unit}" for unit, total, mean, _ in units],
        "Average cell": [f"{mean:,.{0 if mean >= 100 else 1}f} {unit}" for unit, _, mean, _ in units],
        "Worst cell": [f"{most:,} {unit}" for unit, _, _, most in units],
    }


def notes_by_heading(bake: Bake) -> dict[str, dict[str, list[int]]]:
    """For each heading that has notes, each reason and the placements that have it. Common reasons come first."""
    groups = {heading: defaultdict[str, list[int]](list) for heading in (*_HEADINGS.values(), _SWEPT, _OTHER_HEADING)}
    # A reason such as a door's comes again as `hides_nothing`, which is the kind that engines read.
    told = {(note.index, note.reason) for note in bake.notes if note.kind != "hides_nothing"}
    for note in bake.notes:
        if note.kind == "hides_nothing" and (note.index, note.reason) in told:
            continue
        is_swept = note.kind == "unusable" and not bake.placements.always_visible[note.index]
        groups[_SWEPT if is_swept else _HEADINGS.get(note.kind, _OTHER_HEADING)][note.reason].append(note.index)
    return {
        heading: dict(sorted(reasons.items(), key=lambda item: -len(item[1])))
        for heading, reasons in groups.items()
        if reasons
    }


def early_warnings(notes: Sequence[Note], names: Sequence[str]) -> list[str]:
    """Sentences on the notes for which a user may rather stop the bake than wait for it."""
    sentences = []
    for kind in _WARNING_KINDS:
        by_reason = defaultdict(list)
        for note in notes:
            if note.kind == kind:
                by_reason[note.reason].append(names[note.index])
        groups = list(by_reason.items())
        sentences += [f"{_HEADINGS[kind]}: {first_of(own)} ({reason})" for reason, own in groups[:_WARNINGS_OF_A_KIND]]
        if rest := sum(len(own) for _, own in groups[_WARNINGS_OF_A_KIND:]):
            sentences.append(f"{_HEADINGS[kind]}: {rest:,} more, which the report lists")
    return sentences


def first_of(names: list[str]) -> str:
    """Such as "'Town Hall' and 12 more"."""
    return repr(names[0]) + (f" and {len(names) - 1:,} more" if len(names) > 1 else "")


def _triangle_counts(bake: Bake) -> Ints:
    return bake.provenance.triangle_counts.astype(np.int64) if bake.provenance else np.zeros(len(bake.names), np.int64)

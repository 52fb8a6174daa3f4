"""Turns what the rays found, and the report, into advice."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ..format.provenance import Source
from ..geometry.arrays import Floats, Ints, label_rows
from ..input.city import City
from ..native.constants import BY_TALL_CELL, BY_WIDE_CELL
from ..query.bake import Bake
from ..query.report import first_of
from ..settings import Settings
from . import Advice
from .survey import Survey

SEE_THROUGH = "may be see-through"
NEVER_HIDES = "has the role Never Hides"
_MIN_GAIN = 0.02  # of the triangles
_USUAL_LOOSENESS = 0.1  # of the triangles, which a bake draws beyond what rays reach with nothing amiss
_WIDE_MARGIN = 0.5  # metres
_GAP_SQUARE, _GAPS = 6.0, 3  # metres within which gaps are one, and how many are told
_MAIN_SHARE = 0.8  # of a gain: the objects that make up so much are named
_MANY_CELLS = 1500
_USUAL = Settings()


class Causes:
    def __init__(self, city: City, bake: Bake, source: Source, survey: Survey, total: float) -> None:
        """`total` counts the triangles of the whole scene."""
        self._city, self._bake, self._source, self._survey, self._total = city, bake, source, survey, total
        self._culled = max(1 - survey.needed / survey.sizes.sum(), 0)

    def advice(self, reasons: Mapping[int, str]) -> tuple[Advice, ...]:
        """The greatest gain first. What saves only time comes last."""
        found = [*self._seen_through(reasons), *self._openings(), *self._always_drawn(), *self._settings()]
        ranked = sorted((each for each in found if each.gain >= _MIN_GAIN), key=lambda each: -each.gain)
        city = self._city
        is_limited = any(each is not None for each in (city.starts, city.cell_limits, city.cell_faces))
        if not is_limited and self._bake.method == "general" and self._bake.cell_count > _MANY_CELLS:
            reason = f"The {self._bake.cell_count:,} cells lie on every floor, also where nobody goes."
            ranked.append(Advice("play_area", reason, "Mark where the player starts, and the bake gets quicker."))
        return tuple(ranked)

    def _seen_through(self, reasons: Mapping[int, str]) -> Iterator[Advice]:
        for number, note in enumerate(self._survey.reasons):
            rows = np.array([row for row, own in reasons.items() if own == note])
            rows = rows[np.argsort(-np.ptp(self._bake.placements.bounds[rows], axis=1).sum(axis=1), kind="stable")]
            kind, remedy = "see_through", "Once that is mended, the faces can hide things."
            if note.endswith(SEE_THROUGH):
                kind, remedy = "material", "If nothing shows through it in the game, turn on its switch Opaque."
            elif note == NEVER_HIDES:
                kind, remedy = "never_hides", "Clear the role, unless the game removes or opens them."
            reason = f"The view passes through {self._names(rows)}: {_each(rows)} {note}."
            yield Advice(kind, reason, remedy, self._survey.gains[number] / self._total, tuple(rows.tolist()), (), note)

    def _openings(self) -> Iterator[Advice]:
        survey = self._survey
        rows = _main_rows(survey.backs)
        reason = f"The view passes through the backs of one-sided faces of {self._names(rows)}."
        remedy = "Flip them or close their backs, or turn off Backface Culling in their materials."
        yield Advice("backs", reason, remedy, survey.backs.sum() / self._total, tuple(rows.tolist()))
        findings, costs = (np.concatenate(column) for column in zip(*survey.gaps, strict=True))
        gap, first = label_rows(*np.floor(findings["gap"] / _GAP_SQUARE).astype(np.int64).T[:2])
        gains = np.bincount(gap, costs)
        for number in np.argsort(-gains, kind="stable")[:_GAPS].tolist():
            rows = _main_rows(np.bincount(findings["gap_object"][gap == number], costs[gap == number]))
            x, y, z = findings["gap"][first[number]].round(1).tolist()
            reason = f"A gap beside {self._names(rows)} lets the view through, at x = {x:g}, y = {y:g}, z = {z:g}."
            yield Advice("gap", reason, "Close it.", gains[number] / self._total, tuple(rows.tolist()), (x, y, z))

    def _always_drawn(self) -> Iterator[Advice]:
        bake, counts = self._bake, self._source.provenance.triangle_counts
        by_note = defaultdict(list)
        for note in bake.notes:
            if note.kind in ("unusable", "never_culled") and bake.placements.always_visible[note.index]:
                by_note[note.reason].append(note.index)
        for text, listed in by_note.items():
            rows, gain = np.array(listed), counts[listed].sum() * self._culled / self._total
            reason = f"Every cell draws {self._names(rows)}: {_each(rows)} {text}."
            yield Advice(
                "unusable", reason, "Once that is mended, culling can take in all.", gain, (*listed,), (), text
            )
        wasted = self._survey.in_vain * self._city.placements.always_visible
        rows = np.flatnonzero(wasted)
        reason = f"Every cell draws {self._names(rows)}: {_each(rows)} has the role Always Visible."
        yield Advice("always_visible", reason, "Clear the role.", wasted.sum() / self._total, tuple(rows.tolist()))
        if left_out := self._source.left_out:
            reason = f"The bake leaves out {first_of(sorted(left_out, key=lambda name: -left_out[name]))}."
            yield Advice(
                "left_out", reason, "Take in all objects.", sum(left_out.values()) * self._culled / self._total
            )

    def _settings(self) -> Iterator[Advice]:
        survey, settings = self._survey, self._bake.settings
        always = self._city.placements.always_visible
        excess = (survey.drawn - survey.needed - survey.in_vain[always].sum()) / self._total - _USUAL_LOOSENESS
        if settings.method not in ("auto", "general"):
            reason = f"The method {settings.method} hides things only behind closed buildings on a ground."
            yield Advice("method", reason, "Choose the method Automatic.", excess)
        if not settings.parts:
            wasted = survey.in_vain * survey.is_wide * ~always
            rows = _main_rows(wasted)
            reason = f"Wide objects, such as {self._names(rows)}, are drawn whole."
            yield Advice("parts", reason, "Turn on Cull in Parts.", wasted.sum() / self._total, tuple(rows.tolist()))
        for name in ("bounds_margin", "camera_margin"):
            if (margin := getattr(settings, name)) > _WIDE_MARGIN:
                reason = f"The {name.replace('_', ' ')} of {margin:g} m widens every opening."
                yield Advice(name, reason, "Lower it to what the game needs.", excess)
        if settings.cell_size > 2 * _USUAL.cell_size:
            reason = f"Cells are {settings.cell_size:g} m wide, and each draws what any spot in it sees."
            gain = survey.gains[BY_WIDE_CELL] / self._total + max(excess, 0)
            yield Advice("cell_size", reason, f"Set the Cell Size to {_USUAL.cell_size:g} m.", gain)
        reason = f"Cells are {settings.eye_height:g} m tall, and see over low walls."
        remedy = "Lower the Eye Height to that of the game's camera."
        yield Advice("eye_height", reason, remedy, survey.gains[BY_TALL_CELL] / self._total)

    def _names(self, rows: Ints) -> str:
        return first_of([self._bake.names[row] for row in rows.tolist()] or [""])


def _each(rows: Ints) -> str:
    return "it" if len(rows) == 1 else "each"


def _main_rows(costs: Floats | Ints) -> Ints:
    """The few that cost the most, the dearest first."""
    order = np.argsort(-costs, kind="stable")
    return order[: np.cumsum(costs[order]).searchsorted(_MAIN_SHARE * costs.sum()) + 1]

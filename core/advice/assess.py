"""Judges a finished bake of a scene."""

import dataclasses

import numpy as np

from ..format.provenance import Source
from ..geometry.arrays import Ints
from ..input.city import City
from ..query.bake import Bake
from ..query.report import Summary, drawn_at_head_height, summary_of
from ..rays import RayScene
from . import Assessment
from .causes import Causes
from .places import choose_places, is_raised, place_in
from .survey import Survey

MAX_FACES = 3_000_000
_WORST_TRIED = 400  # cells


def assess(city: City, bake: Bake, source: Source) -> Summary:
    """The summary, with a verdict unless the scene is too large for one or has no place to look from."""
    drawn = drawn_at_head_height(bake)
    summary = summary_of(drawn)
    if not len(drawn) or city.first_triangle[-1] > MAX_FACES:
        return summary
    rays = RayScene(city, bake.settings)
    if not (places := choose_places(bake, rays, drawn[:, 0].tolist())):
        return summary
    reasons = {note.index: note.reason for note in source.notes if note.kind == "hides_nothing"}
    survey = Survey(city, bake, rays, reasons)
    survey.look_from(places)
    counts = source.provenance.triangle_counts
    unknown = int(counts[np.diff(city.first_triangle) == 0].sum()) + sum(source.left_out.values())
    known = survey.sizes.sum()
    advice = Causes(city, bake, source, survey, known + unknown).advice(reasons)
    verdict = Assessment((survey.drawn + unknown) / (known + unknown), survey.needed / known, advice)
    return dataclasses.replace(summary, worst_cell=_worst_that_matters(bake, rays, drawn, summary), assessment=verdict)


def _worst_that_matters(bake: Bake, rays: RayScene, drawn: Ints, summary: Summary) -> int:
    """A cell on open land or on a roof sees the most, and the player is seldom there."""
    cells = drawn[np.argsort(-drawn[:, 2], kind="stable"), 0]
    ranks = np.unique(np.geomspace(1, len(cells), _WORST_TRIED).astype(np.int64)) - 1
    for cell in cells[ranks].tolist():
        is_usual = np.ptp(bake.cell_bounds(cell), axis=0)[:2].max() <= 1.01 * bake.settings.cell_size
        if is_usual and (place := place_in(bake, rays, cell)).is_walled and not is_raised(place, rays):
            return int(cell)
    return summary.worst_cell

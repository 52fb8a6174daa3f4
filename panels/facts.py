"""What the panels tell about a scene, worked out once for each change rather than for each redraw."""

from dataclasses import dataclass, field

from bpy.types import Scene

from ..core.advice import Assessment
from ..core.errors import FormatError
from ..core.query.report import assumes_level_ground, culling_figures, method_of, notes_by_heading
from ..scene.session import session
from ..scene.store import bake_set, storage
from ..scene.sync import changes


@dataclass(frozen=True)
class Facts:
    covered: int = 0
    figures: dict[str, list[str]] = field(default_factory=dict)
    """Empty where there is no bake."""
    details: dict[str, list[str]] = field(default_factory=dict)
    times: dict[str, list[str]] = field(default_factory=dict)
    notes: dict[str, dict[str, list[int]]] = field(default_factory=dict)
    names: tuple[str, ...] = ()
    problem: str | None = None
    """Why what is stored cannot be read."""
    covers_everything: bool = False
    assessment: Assessment | None = None


class _Cache:
    key: tuple[int, int] | None = None
    facts = Facts()


def facts_of(scene: Scene) -> Facts:
    cache, key = session[_Cache], (scene.session_uid, changes.count())
    if cache.key != key:
        try:
            cache.facts, cache.key = _gather(scene), key
        except FormatError as error:
            cache.facts, cache.key = Facts(problem=str(error)), key
    return cache.facts


def _gather(scene: Scene) -> Facts:
    covered, bake = len(bake_set.covered_objects(scene)), storage.load_bake(scene)
    everything = bool(storage.covers_everything(scene))
    if bake is None:
        return Facts(covered, covers_everything=everything)
    summary, seconds = storage.read_report(scene)
    culling = {name.title(): values for name, values in culling_figures(bake, summary).items()}
    ground = int(bake.placements.is_ground.sum())
    figures = {
        "Culled": culling.pop("Culled", []),
        "Method": method_of(bake).split(", "),
        "Cells": [f"{bake.cell_count:,}"],
        "Size": [f"{storage.size_of(scene) / 1000:,.0f} kB"],
        "Time": [f"{sum(seconds.values()):,.1f} s"],
    }
    details = {
        "Objects": [f"{len(bake.names):,}"],
        "Ground": ["Assumed level" if assumes_level_ground(bake) else f"{ground:,} of them"],
        **culling,
    }
    times = {stage: [f"{spent:,.2f} s"] for stage, spent in seconds.items()}
    notes = notes_by_heading(bake)
    return Facts(covered, figures, details, times, notes, bake.names, None, everything, summary.assessment)

"""The overlay's layers. A new one takes a function that builds its drawing, a row in LAYERS, and a switch."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..core.query.bake import Bake
from ..scene.session import session
from ..scene.steps import Steps
from . import cell_drawings, misses, occluder_drawings, part_drawings, sight_drawings
from .drawing import Drawing
from .model import Model


@dataclass(frozen=True)
class Situation:
    """What a layer may depend on."""

    bake: Bake
    cell: int | None
    altitude: float
    """Of the layer of stacked cells that the maps show."""
    model: Model | None
    """None while the scene is being read, as is the next."""
    selected: tuple[int, ...] | None
    """The placements of the selected objects."""


@dataclass(frozen=True, eq=False)
class Layer:
    label: str
    switch: str | None
    """A property of `scene.urban_pvs`."""
    inputs: Callable[[Situation], tuple[Any, ...]]
    """The arguments of `build`, which runs again when they change. While one is None, the layer is not shown."""
    build: Callable[..., Steps[Drawing]]


def _few_selected(now: Situation) -> tuple[Any, ...]:
    return now.bake, () if len(now.selected or ()) > occluder_drawings.MAX_SLICED else now.selected


def _verdict_with_misses(now: Situation) -> tuple[Any, ...]:
    verdict = session[misses.Verdicts].get(now.bake)
    return (verdict if verdict and verdict.misses else None,)


# In order of drawing.
LAYERS = (
    Layer("Cells", "show_cells", lambda now: (now.bake, now.altitude), cell_drawings.all_cells),
    Layer("Heat map", "show_heat_map", lambda now: (now.bake, now.altitude), cell_drawings.heat_map),
    Layer(
        "Cells that see it",
        "show_seeing_cells",
        lambda now: (now.bake, now.selected, now.altitude),
        cell_drawings.seeing_cells,
    ),
    Layer("Faces that hide", "show_hiding", lambda now: (now.model,), occluder_drawings.hiding_faces),
    Layer("Footprints", "show_footprints", lambda now: (now.model,), occluder_drawings.footprints),
    Layer("Occluders", "show_shrunk", lambda now: (now.model,), occluder_drawings.shrunk_occluders),
    Layer("Virtual occluders", "show_virtual", lambda now: (now.bake, now.cell), occluder_drawings.virtual_occluders),
    Layer("Parts", "show_parts", lambda now: (now.bake, now.cell), part_drawings.parts),
    Layer("Shadow casters", "show_casters", lambda now: (now.bake, now.cell), part_drawings.casters),
    Layer("Slice planes", "show_slices", _few_selected, occluder_drawings.slice_planes),
    Layer("Lines of sight", "show_funnels", lambda now: (now.model, now.cell), sight_drawings.funnels),
    Layer(
        "Why visible", "show_why_visible", lambda now: (now.model, now.cell, now.selected), sight_drawings.why_visible
    ),
    Layer("Misses", None, _verdict_with_misses, misses.sight_lines),
)

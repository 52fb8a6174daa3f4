"""How high each plan face is solid: from the ground up, through all indoors, to the first face under air."""

from dataclasses import dataclass, field

import numpy as np

from ...geometry import gradients
from ...geometry.arrays import Bools, Floats, Ints, Shapes, Table, least_by, runs_of
from .arrangement import PlanFaces
from .blocks import Blocks
from .enclosed_spans import find_rooms
from .shells import NOBODY, Faces
from .spans import Spans, height_range, is_in_shell, stack

_MIN_RISE = 0.01  # of a roof that counts as sloping


@dataclass(frozen=True, eq=False)
class Columns(Table):
    """The plan faces that are solid up to some height."""

    shapes: Shapes
    block: Ints
    roofs: Floats
    """(n, 3, 3): a triangle in whose plane the column ends."""
    lows: Floats
    highs: Floats
    """The range of its top, which is lower than its roof if there is an opening under that."""
    is_sealed: Bools
    """False if a line from above could get in."""

    @classmethod
    def none(cls) -> "Columns":
        """A table without rows."""
        return cls(
            np.empty(0, object), np.empty(0, np.int64), np.empty((0, 3, 3)), np.empty(0), np.empty(0), np.empty(0, bool)
        )

    def sloping(self) -> "Columns":
        """The sealed ones under sloping roofs."""
        uneven = self.rows(self.is_sealed & (self.highs > self.lows))
        return uneven.rows(np.linalg.norm(gradients(uneven.roofs), axis=1) > _MIN_RISE)


@dataclass(frozen=True, eq=False)
class Solids:
    """Columns, and what they are made of."""

    columns: Columns
    owners: Ints
    """The objects that have a face in some column."""
    stand_on_plane: bool
    grilles: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    intricate: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The objects that have a shell which was left out, for either reason."""


def find_columns(blocks: Blocks, plan: PlanFaces, lod_groups: Ints, tolerance: float, threads: int) -> Solids:
    """A span is solid if it is inside a closed shell, too low to see through, or a room that the flood misses."""
    spans = stack(blocks, plan, tolerance)
    floors = blocks.faces.rows(spans.floors)
    is_filled = is_in_shell(spans, floors, lod_groups)
    is_filled |= _is_crack(spans, floors, is_filled, tolerance)
    enclosed_to = np.where(is_filled, np.inf, find_rooms(blocks, plan, spans, ~is_filled, tolerance, threads))

    is_air = np.isnan(enclosed_to) | floors.is_lid
    air_before, lowest = np.cumsum(is_air) - is_air, runs_of(spans.plan_face, 0)[spans.plan_face]
    is_reached = air_before == air_before[lowest]
    is_built = np.isin(spans.plan_face, spans.plan_face[is_reached & ~floors.is_ground])
    tops = np.flatnonzero(is_reached & is_air & is_built & (spans.lows > spans.lows[lowest] + tolerance))

    plan_face, roofs, is_solid = spans.plan_face[tops], floors.corners[tops], is_reached & ~is_air
    limits = least_by(spans.plan_face[is_solid], enclosed_to[is_solid], len(plan.shapes))[plan_face]
    lows, highs = np.minimum(height_range(plan.shapes[plan_face], roofs), limits)
    is_part = ~floors.is_ground & ~floors.is_lid & (is_reached | floors.is_clutter)
    is_part &= np.isin(spans.plan_face, plan_face)
    return Solids(
        Columns(plan.shapes[plan_face], plan.block[plan_face], roofs, lows, highs, np.isinf(limits)),
        np.unique(floors.owners[is_part]),
        bool((floors.owners[lowest[tops]] == NOBODY).any()),
    )


def _is_crack(spans: Spans, floors: Faces, is_inside: Bools, tolerance: float) -> Bools:
    """Under a face that only some levels of detail have, a low span is a crack only if all have a solid above it."""
    is_low = spans.tallest <= tolerance
    tall = np.flatnonzero(~is_low)
    is_crack: Bools = is_low & (
        np.roll(floors.is_barrier, -1) | is_inside[tall[np.searchsorted(tall, np.arange(len(is_low)))]]
    )
    return is_crack

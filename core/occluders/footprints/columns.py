"""How high each plot is solid: from the ground up, through all that is indoors, to the first face with air above it."""

from dataclasses import dataclass, field

import numpy as np

from ...geometry import gradients
from ...geometry.arrays import Bools, Floats, Ints, Shapes, Table, least_by, runs_of
from .arrangement import Plots
from .blocks import Blocks
from .enclosed_spans import find_rooms
from .shells import NOBODY, Faces
from .spans import Storeys, height_range, is_in_shell, stack

_LEAST_RISE = 0.01  # of a roof that counts as sloping


@dataclass(frozen=True, eq=False)
class Columns(Table):
    """The plots that are solid up to some height."""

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
        return uneven.rows(np.linalg.norm(gradients(uneven.roofs), axis=1) > _LEAST_RISE)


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


def find_columns(blocks: Blocks, plots: Plots, lod_groups: Ints, tolerance: float, threads: int) -> Solids:
    """A storey is solid if it is inside a closed shell, too low to see through, or a room that the flood misses."""
    storeys = stack(blocks, plots, tolerance)
    floors = blocks.faces.rows(storeys.floors)
    is_filled = is_in_shell(storeys, floors, lod_groups)
    is_filled |= _is_crack(storeys, floors, is_filled, tolerance)
    enclosed_to = np.where(is_filled, np.inf, find_rooms(blocks, plots, storeys, ~is_filled, tolerance, threads))

    is_air = np.isnan(enclosed_to) | floors.is_lid
    air_before, lowest = np.cumsum(is_air) - is_air, runs_of(storeys.plot, 0)[storeys.plot]
    is_reached = air_before == air_before[lowest]
    is_built = np.isin(storeys.plot, storeys.plot[is_reached & ~floors.is_ground])
    tops = np.flatnonzero(is_reached & is_air & is_built & (storeys.lows > storeys.lows[lowest] + tolerance))

    plot, roofs, is_solid = storeys.plot[tops], floors.corners[tops], is_reached & ~is_air
    limits = least_by(storeys.plot[is_solid], enclosed_to[is_solid], len(plots.shapes))[plot]
    lows, highs = np.minimum(height_range(plots.shapes[plot], roofs), limits)
    is_part = ~floors.is_ground & ~floors.is_lid & (is_reached | floors.is_clutter) & np.isin(storeys.plot, plot)
    return Solids(
        Columns(plots.shapes[plot], plots.block[plot], roofs, lows, highs, np.isinf(limits)),
        np.unique(floors.owners[is_part]),
        bool((floors.owners[lowest[tops]] == NOBODY).any()),
    )


def _is_crack(storeys: Storeys, floors: Faces, is_inside: Bools, tolerance: float) -> Bools:
    """Under a face that only some levels of detail have, a low storey is a crack only if all have a solid above it."""
    is_low = storeys.tallest <= tolerance
    tall = np.flatnonzero(~is_low)
    is_crack: Bools = is_low & (
        np.roll(floors.is_barrier, -1) | is_inside[tall[np.searchsorted(tall, np.arange(len(is_low)))]]
    )
    return is_crack

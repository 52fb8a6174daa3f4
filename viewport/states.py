"""How an object can look from a cell, and the colour for each way."""

from enum import IntEnum

import numpy as np

from ..core.geometry.arrays import Ints
from ..core.query.bake import Bake

Colour = tuple[int, int, int]


class State(IntEnum):
    VISIBLE = 0
    PARTLY_VISIBLE = 1
    HIDDEN = 2
    NOT_BAKED = 3


LABELS = {
    State.VISIBLE: "Visible",
    State.PARTLY_VISIBLE: "Partly visible",
    State.HIDDEN: "Hidden",
    State.NOT_BAKED: "Not baked, so drawn",
}

# sRGB, from Okabe and Ito's palette for colour-blind readers. The hidden state also differs by being dark.
COLOURS = {
    State.VISIBLE: (230, 159, 0),
    State.PARTLY_VISIBLE: (86, 180, 233),
    State.HIDDEN: (74, 79, 99),
    State.NOT_BAKED: (245, 245, 245),
}
CELL_COLOUR = (240, 228, 66)
SLICE_STRIPES = ((0, 114, 178), (40, 46, 70))
AREA_COLOUR = (120, 200, 255)
SEEING_COLOUR = (204, 121, 167)
FOOTPRINT_COLOUR = (255, 255, 255)
SHRUNK_COLOUR = (0, 200, 145)
VIRTUAL_COLOUR = (170, 110, 255)
PART_COLOUR = (0, 158, 115)
CASTER_COLOUR = (213, 94, 0)
PLANE_COLOUR = (10, 10, 10)
SIGHT_COLOUR = (255, 110, 235)
FUNNEL_COLOUR = (255, 240, 170)
MISS_COLOUR = (255, 30, 0)
# Viridis, whose lightness rises steadily.
HEAT_RAMP = ((68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37))


def states_in(bake: Bake, cell: int) -> Ints:
    """The state of each placement."""
    states = np.full(len(bake.names), State.HIDDEN, np.uint8)
    states[bake.visible(cell)] = np.where(bake.slice_indices(cell)[:, 2], State.PARTLY_VISIBLE, State.VISIBLE)
    return states

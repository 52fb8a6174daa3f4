"""What Verify last found. It is not saved, and goes with its bake."""

from weakref import WeakKeyDictionary

import numpy as np

from ..core.query.bake import Bake
from ..scene.steps import Steps
from ..scene.verify.verification import Verdict
from .drawing import Drawing, crossed_lines
from .legend import LegendLine
from .states import MISS_COLOUR

_CROSS = 0.5  # metres


class Verdicts(WeakKeyDictionary[Bake, Verdict]):
    """A part of the session."""


def sight_lines(verdict: Verdict) -> Steps[Drawing]:
    ends = np.array([(miss.eye, miss.point) for miss in verdict.misses])
    yield 0.5
    lines = crossed_lines(ends, MISS_COLOUR, cross=_CROSS, behind=1)
    return Drawing(lines, [LegendLine(f"Sight lines to what is culled: {len(verdict.misses):,}", [MISS_COLOUR])])

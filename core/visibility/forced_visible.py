"""What is drawn whatever the filters find: objects that are never culled, and the other levels of detail."""

import numpy as np

from ..geometry.arrays import Bools, Ints, ranges, runs_of
from .cell_sets import Sets


class ForcedVisible:
    """`always` and `lod_groups` have an entry for each object. A group below zero is none."""

    def __init__(self, always: Bools, lod_groups: Ints) -> None:
        self.always, self._groups = always, lod_groups
        self._always = np.flatnonzero(always)
        levels = np.flatnonzero(lod_groups >= 0)
        self._levels = levels[np.argsort(lod_groups[levels], kind="stable")]
        self._level_starts = runs_of(lod_groups[levels], 0)

    def complete(self, sets: Sets) -> Sets:
        """What it adds is drawn whole."""
        sets = sets.with_whole(Sets.alike(sets.cell_count, self._always))
        if not len(self._levels):
            return sets
        levels = sets.within(0, len(self._groups))
        levels = levels.only(self._groups[levels.objects] >= 0)
        first, stop = (self._level_starts[self._groups[levels.objects] + end] for end in (0, 1))
        cells = np.repeat(levels.cells, stop - first)
        return sets.adding(Sets.whole(sets.cell_count, cells, self._levels[ranges(first, stop)]))

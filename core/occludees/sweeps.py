"""Objects that move within a known box. They hide nothing, and are culled where the horizon hides that box."""

import dataclasses

import numpy as np

from ..cells.view_cells import Cells
from ..horizons import Volumes
from ..input.city import City
from ..input.placements import Placements
from ..settings import Settings, thread_count
from ..visibility.cell_sets import Sets


class Sweeps:
    """The filters take these objects as always visible. Threads may share one."""

    def __init__(self, city: City, settings: Settings, floor: float) -> None:
        """`floor` is that of the horizons."""
        self._placements, self._settings = city.placements, settings
        self._boxes = np.full((len(city.placements), 2, 3), np.nan) if city.sweeps is None else city.sweeps
        grown = self._boxes + settings.vertex_margin * np.array([[-1], [1]])
        self.objects = np.flatnonzero(np.nan_to_num(self._boxes[:, 0, 2], nan=-np.inf) > floor).astype(np.int32)
        self._volumes = Volumes(grown[self.objects], self.objects)

    def cull(self, cells: Cells, sets: Sets) -> Sets:
        """Without those that are hidden."""
        if not len(self.objects) or sets.horizons is None:
            return sets
        seen = self._volumes.seen_from(sets.horizons, cells.eyes(self._settings), thread_count(self._settings))
        return sets.only(~np.isin(sets.objects, self.objects)).adding(seen)

    def placements(self) -> Placements:
        """As a bake stores them, with each sweep for its object's bounds."""
        bounds, always = self._placements.bounds.copy(), self._placements.always_visible.copy()
        bounds[self.objects], always[self.objects] = self._boxes[self.objects], False
        return dataclasses.replace(self._placements, bounds=bounds, always_visible=always)

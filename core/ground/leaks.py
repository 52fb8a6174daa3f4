"""What footprints cannot hide, because they count on the ground to stop the lines that pass beneath them."""

import numpy as np

from ..cells.view_cells import Cells
from ..geometry.arrays import Bools, Floats, Ints
from ..input.city import City
from ..input.placements import Note
from ..settings import Settings
from ..visibility.cell_sets import Sets
from . import Ground
from .openings import Underground

_UNDER_ALL = 0.9  # ground that lies under this share of the city is seen from everywhere, and not worth a test
_SUNK = "reaches below the assumed ground, which does not hide it: add real ground"


class GroundLeaks:
    """Objects that a filter by footprints never culls, and those that a hole in the ground may show."""

    def __init__(self, city: City, ground: Ground, underground: Underground, settings: Settings) -> None:
        self.ground, self.underground, self._settings = ground, underground, settings
        placements = city.placements
        self._bounds = self._grown(placements.bounds, settings.vertex_margin)
        is_sunk = (placements.bounds[:, 0, 2] < underground.plane) & ~placements.always_visible
        self.always = placements.always_visible | is_sunk | _lies_under_all(city)
        self._always = np.flatnonzero(self.always)
        self.notes = tuple(
            Note(int(index), "never_culled", _SUNK) for index in np.flatnonzero(is_sunk & city.is_building)
        )

    def sets_of(self, cells: Cells) -> Sets:
        """What each cell must draw whole."""
        reached = self.underground.reached(self._eyes(cells), self._bounds)
        through_holes = Sets.whole(len(cells), *np.divmod(reached, len(self._bounds)))
        return through_holes.adding(Sets.alike(len(cells), self._always))

    def shown_by_holes(self, cells: Cells, boxes: Floats) -> Ints:
        """The cells from which a line through a hole in the ground could reach one of some objects' boxes."""
        boxes = self._grown(boxes, self._settings.vertex_margin)
        return self.underground.reached(self._eyes(cells), boxes) // len(boxes)

    def _eyes(self, cells: Cells) -> Floats:
        return self._grown(cells.boxes(self._settings.cell_size), self._settings.camera_margin)

    def _grown(self, boxes: Floats, margin: float) -> Floats:
        """No margin takes an eye, or the foot of a building, from above the lowest ground to below it."""
        grown: Floats = boxes + margin * np.array([[-1.0], [1.0]])
        bottoms, level = boxes[:, 0, 2], self.ground.level
        is_above = bottoms >= level - self._settings.gap_tolerance
        grown[is_above, 0, 2] = np.maximum(grown[:, 0, 2], np.minimum(bottoms, level))[is_above]
        return grown


def _lies_under_all(city: City) -> Bools:
    plan = city.placements.bounds[:, :, :2]
    low, high = plan[city.is_building, 0].min(axis=0), plan[city.is_building, 1].max(axis=0)
    overlap = np.maximum(np.minimum(plan[:, 1], high) - np.maximum(plan[:, 0], low), 0).prod(axis=1)
    lies_under_all: Bools = city.placements.is_ground & (overlap > _UNDER_ALL * (high - low).prod())
    return lies_under_all

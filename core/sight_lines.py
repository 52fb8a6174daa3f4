"""Why Visible?: a line from a cell to each object that it can see, and the funnels through which it looks."""

import enum
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from .arrays import Bools, Floats
from .city import City
from .methods.line_space import Trapezoids, convex_cells, find_trapezoids
from .native.library import checked, library
from .native.structs import PIECE_CORNERS, WITNESS
from .pipeline.prepared_scene import PreparedScene
from .pipeline.prism_scene import PrismScene, prism_scene
from .result import Bake
from .settings import Settings
from .steps import Steps, finish, part

_TOUCHING = 0.011  # metres: what is this near a cell is drawn whole
_OPEN_REACH = 100.0  # metres of a funnel that meets no occluder
_USUAL_FUNNELS = 4096


class Reason(enum.Enum):
    """Why an object may be in a cell's set."""

    SIGHT_LINE = "A sight line reaches it"
    IN_CELL = "It stands in the cell"
    NEVER_CULLED = "It is never culled"
    NO_LINE = "No sight line reaches it, but the bake could not rule one out"


@dataclass(frozen=True, eq=False)
class Explanation:
    """What the method `exact` finds from one cell, whichever method baked it."""

    lines: Floats
    """(objects, 2, 3): an eye on the cell's top and the point of the object's bounds that it sees, or NaN."""
    funnels: Floats
    """(n, 4, 3): the two ends of a stretch of the cell's side, and of the last occluder that they look at."""
    _is_within: Bools
    _is_never_culled: Bools

    def reason(self, index: int) -> Reason:
        """Why the object at an index into the bake's names is visible, if it is."""
        if self._is_never_culled[index]:
            return Reason.NEVER_CULLED
        if self._is_within[index]:
            return Reason.IN_CELL
        return Reason.NO_LINE if np.isnan(self.lines[index]).any() else Reason.SIGHT_LINE


class SightLines:
    """A city's occluders and bounds, which a bake does not keep. Preparing them takes the first stages of a bake."""

    def __init__(self, scene: PrismScene, trapezoids: Trapezoids) -> None:
        self._trapezoids, self._always = trapezoids, scene.leaks.always
        self._pieces: Any = scene.bounds.pieces
        self._lift = scene.settings.camera_margin

    @classmethod
    def prepare(cls, city: City, settings: Settings) -> Steps["SightLines"]:
        """Takes the city and the settings of the bake that is to be explained."""
        scene = yield from part(prism_scene(PreparedScene(city, settings)), 0, 0.88)
        return cls(scene, (yield from part(find_trapezoids(scene), 0.88, 1)))

    def explain(self, result: Bake, cell: int) -> Explanation:
        """Follows all the lines from one cell of a bake."""
        outline = np.ascontiguousarray(result.cell_outline(cell)[None], np.float64)
        convex = convex_cells(outline, result.cell_bounds(cell)[1][2:] + self._lift)
        witnesses: Any = np.zeros(len(self._always), WITNESS)
        funnels, count = np.empty((0, 4, 3)), _USUAL_FUNNELS
        while count > len(funnels):
            funnels = np.empty((count, 4, 3))
            count = checked(
                library().pvs_explain_cell(self._trapezoids.handle, convex, witnesses, _OPEN_REACH, funnels, count)
            )
        lines = np.stack([witnesses["eye"], witnesses["end"]], axis=1)
        lines[witnesses["room"] == 0] = np.nan
        return Explanation(lines, funnels[:count], self._objects_within(outline[0]), self._always)

    def _objects_within(self, outline: Floats) -> Bools:
        corner = np.minimum(np.arange(PIECE_CORNERS), self._pieces["corner_count"][:, None] - 1)
        plans = np.take_along_axis(self._pieces["outline"], corner[:, :, None], axis=1)
        low, high = outline.min(axis=0) - _TOUCHING, outline.max(axis=0) + _TOUCHING
        near = np.flatnonzero(((plans.min(axis=1) <= high) & (plans.max(axis=1) >= low)).all(axis=1))
        area = shapely.Polygon(outline).buffer(_TOUCHING, join_style="mitre")
        is_within = np.zeros(len(self._always), bool)
        is_within[self._pieces["object"][near[shapely.intersects(area, shapely.polygons(plans[near]))]]] = True
        return is_within


def why_visible(city: City, result: Bake, cell: int) -> Explanation:
    """Explains one cell of a city's bake. For several cells, prepare SightLines once."""
    return finish(SightLines.prepare(city, result.settings)).explain(result, cell)

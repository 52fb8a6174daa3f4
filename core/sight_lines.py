"""Why Visible?: a line from a cell to each object that it can see, and the funnels through which it looks."""

import enum
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from .geometry.arrays import Bools, Floats
from .input.city import City
from .native.constants import OUTER_HULL_CORNERS
from .native.library import checked, library
from .native.structs import WITNESS
from .pipeline.prepared_scene import PreparedScene
from .pipeline.prism_scene import PrismScene, prism_scene
from .pipeline.progress import Progress
from .pipeline.worker import Worker
from .query.bake import Bake
from .rays import RayScene
from .settings import Settings
from .tolerances import CELL_MARGIN
from .visibility.line_space import Trapezoids, convex_cells
from .visibility.registry import choose_method

_TOUCHING = 1.1 * CELL_MARGIN  # with room for rounding
_OPEN_REACH = 100.0  # metres of a funnel that meets no occluder
_USUAL_FUNNELS = 4096
_EYES = 256


class Reason(enum.Enum):
    """Why an object may be in a cell's set."""

    SIGHT_LINE = "A sight line reaches it"
    IN_CELL = "It stands in the cell"
    NEVER_CULLED = "It is never culled"
    NO_LINE = "No sight line reaches it, but the bake could not rule one out"


@dataclass(frozen=True, eq=False)
class Explanation:
    """What rays find from a cell of `general`, with no funnels, or what `exact` finds for any other method."""

    lines: Floats
    """(objects, 2, 3): an eye in the cell and the point of the object, or of its bounds, that it sees, or NaN."""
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
    """A city's occluders and bounds, which a bake does not keep. A worker process holds them while this lives."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker

    @classmethod
    def prepare(cls, city: City, settings: Settings) -> Generator[float, None, "SightLines"]:
        """Takes the city and the settings of the bake. Each step waits a moment, and yields the share that is done."""
        worker = Worker()
        yield from worker.start(_prepare, city, settings).steps()
        return cls(worker)

    def explain(self, result: Bake, cell: int) -> Explanation:
        """Follows the lines from one cell of a bake."""
        found: Explanation = self._worker.start(_explain, result.cell_outline(cell), *result.cell_bounds(cell)).result()
        return found


def _prepare(progress: Progress, kept: dict[str, Any], city: City, settings: Settings) -> None:
    kept["finder"] = _finder_for(PreparedScene(city, settings, progress))


def _explain(_: Progress, kept: dict[str, Any], *cell: Floats) -> Explanation:
    explanation: Explanation = kept["finder"].explain(*cell)
    return explanation


def _finder_for(scene: PreparedScene) -> "_ByRays | _ByFootprints":
    if choose_method(scene).cells.stands_on_ground:
        return _ByFootprints(prism_scene(scene))
    with scene.progress.stage("Occluders"):
        return _ByRays(scene.city, RayScene(scene.city, scene.settings))


class _ByRays:
    def __init__(self, city: City, rays: RayScene) -> None:
        self._city, self._rays = city, rays

    def explain(self, outline: Floats, low: Floats, high: Floats) -> Explanation:
        placements, starts = self._city.placements, self._city.first_triangle
        eyes, lines = self._rays.eyes_in(outline, low[2], high[2], _EYES), np.full((len(placements), 2, 3), np.nan)
        library().pvs_find_sight_lines(self._rays.handle, eyes, len(eyes), starts, len(placements), lines)
        lows, highs = placements.bounds[:, 0], placements.bounds[:, 1]
        is_within = ((lows >= low - _TOUCHING) & (highs <= high + _TOUCHING)).all(axis=1)
        return Explanation(lines, np.empty((0, 4, 3)), is_within, placements.always_visible)


class _ByFootprints:
    def __init__(self, scene: PrismScene) -> None:
        self._trapezoids, self._always = Trapezoids(scene), scene.leaks.always
        self._outer_hulls: Any = scene.bounds.outer_hulls
        self._lift = scene.settings.camera_margin

    def explain(self, corners: Floats, _: Floats, high: Floats) -> Explanation:
        outline = np.ascontiguousarray(corners[None], np.float64)
        convex = convex_cells(outline, high[2:] + self._lift)
        witnesses: Any = np.zeros(len(self._always), WITNESS)
        funnels, count, handle = np.empty((0, 4, 3)), _USUAL_FUNNELS, self._trapezoids.handle
        while count > len(funnels):
            funnels = np.empty((count, 4, 3))
            count = checked(library().pvs_explain_cell(handle, convex, witnesses, _OPEN_REACH, funnels, count))
        lines = np.stack([witnesses["eye"], witnesses["end"]], axis=1)
        lines[witnesses["room"] == 0] = np.nan
        return Explanation(lines, funnels[:count], self._objects_within(outline[0]), self._always)

    def _objects_within(self, outline: Floats) -> Bools:
        corner = np.minimum(np.arange(OUTER_HULL_CORNERS), self._outer_hulls["corner_count"][:, None] - 1)
        plans = np.take_along_axis(self._outer_hulls["outline"], corner[:, :, None], axis=1)
        low, high = outline.min(axis=0) - _TOUCHING, outline.max(axis=0) + _TOUCHING
        near = np.flatnonzero(((plans.min(axis=1) <= high) & (plans.max(axis=1) >= low)).all(axis=1))
        area = shapely.Polygon(outline).buffer(_TOUCHING, join_style="mitre")
        is_within = np.zeros(len(self._always), bool)
        is_within[self._outer_hulls["object"][near[shapely.intersects(area, shapely.polygons(plans[near]))]]] = True
        return is_within


def why_visible(city: City, result: Bake, cell: int) -> Explanation:
    """Explains one cell of a city's bake. For several cells, prepare SightLines once."""
    finder = _finder_for(PreparedScene(city, result.settings))
    return finder.explain(result.cell_outline(cell), *result.cell_bounds(cell))

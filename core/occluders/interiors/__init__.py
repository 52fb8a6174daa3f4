"""Where a camera can be although the footprints and the ground take the place for solid."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry import PlanTree
from ...geometry.arrays import Bools, Floats, Shapes, runs_of
from ...ground import Ground
from ...input.city import City
from ...settings import Settings
from ...tolerances import OUTLINE_ERROR
from ...visibility.cell_sets import Sets
from ..footprints import Footprints
from ..footprints.columns import Columns
from ..footprints.prisms import Prisms
from .cellars import find_cellars
from .regions import Regions
from .rooms import MIN_WIDTH, find_furnished_rooms


@dataclass(frozen=True, eq=False)
class Interiors:
    """Each region includes the camera's margin."""

    furnished: Regions
    """Rooms with contents."""
    contents: Sets
    """For each of those, all that reaches into it."""
    open: Regions
    """Rooms from which a camera can look out: through a window, or through the backs of their faces."""
    cellars: Regions
    """Places under the ground, where nothing is known to hide anything."""
    hollows: Shapes
    """What must be cut out of the footprints for a camera in an open room to be outdoors."""

    def meet(self, boxes: Floats) -> Bools:
        """Whether each of some (n, 2, 3) boxes reaches into any."""
        return self.furnished.meet(boxes) | self.open.meet(boxes) | self.cellars.meet(boxes)

    def seen_within(self, boxes: Floats, object_count: int) -> Sets:
        """For each box, all that reaches into its furnished rooms, or everything if it reaches into a cellar."""
        if not len(self.furnished) and not len(self.cellars):
            return Sets.empty(len(boxes))
        box, room = self.furnished.meeting(boxes)
        is_under = self.cellars.meet(boxes)
        everything = Sets.alike(int(is_under.sum()), np.arange(object_count)).spread(is_under)
        contents = self.contents.rows(room)
        return everything.adding(Sets.whole(len(boxes), box[contents.cells], contents.objects))

    def as_prisms(self) -> Prisms:
        """For an update, which computes a cell again if one that it touches has changed."""
        kinds = self.furnished, self.open, self.cellars
        shapes, tops = np.concatenate([it.shapes for it in kinds]), np.concatenate([it.tops for it in kinds])
        return Prisms(shapes, tops, np.full(len(tops), -np.inf), np.arange(len(tops)) < len(self.furnished))

    def hollow_out(self, prisms: Prisms, slopes: Columns) -> tuple[Prisms, Columns]:
        """Some occluders without the open rooms."""
        tree = PlanTree(self.hollows)
        is_over = np.isin(np.arange(len(slopes.shapes)), tree.query(slopes.shapes, distance=0)[0])
        return _without(prisms, tree), slopes.rows(~is_over)


def find_interiors(
    city: City, footprints: Footprints, ground: Ground, open_edge: float, settings: Settings
) -> Interiors:
    """`open_edge` is as in Underground."""
    margin, clearance = settings.camera_margin, settings.gap_tolerance + 2 * OUTLINE_ERROR
    rooms = find_furnished_rooms(city, footprints.prisms, ground, settings)
    windowed, tops = _by_block(footprints.unsealed)
    hollows = np.concatenate([windowed, rooms.footprints[rooms.looks_out]])
    hollows = np.asarray(shapely.buffer(hollows, clearance, join_style="mitre"))
    open_rooms = np.concatenate([windowed, rooms.shapes[rooms.looks_out]]), np.append(tops, rooms.tops[rooms.looks_out])

    sealed = _without(footprints.prisms, PlanTree(hollows))
    shapes, tops = find_cellars(city, ground, sealed, open_edge)
    # The footprints count on the ground to close a room, but a tunnel may lead into its basement.
    joined = np.unique(PlanTree(shapes).query(rooms.footprints, distance=MIN_WIDTH)[0])
    cellars = np.concatenate([shapes, rooms.shapes[joined]]), np.append(tops, rooms.tops[joined])
    furnished = Regions.of(rooms.shapes, rooms.tops, margin)
    return Interiors(furnished, rooms.objects, Regions.of(*open_rooms, margin), Regions.of(*cellars, margin), hollows)


def _by_block(columns: Columns) -> tuple[Shapes, Floats]:
    """The union of each block's columns, and the top of the highest."""
    starts = np.append(np.flatnonzero(np.diff(columns.block, prepend=-1)), len(columns.block))
    shapes = np.empty(len(starts) - 1, object)
    for number in range(len(shapes)):
        shapes[number] = shapely.union_all(columns.shapes[starts[number] : starts[number + 1]])
    return np.asarray(shapely.normalize(shapes)), np.maximum.reduceat(columns.highs, starts[:-1])


def _without(prisms: Prisms, holes: PlanTree) -> Prisms:
    prism, hole = holes.query(prisms.shapes)
    shapes, starts = prisms.shapes.copy(), runs_of(prism, 0)
    for number in np.unique(prism):
        own = shapely.union_all(holes.geometries[hole[starts[number] : starts[number + 1]]])
        shapes[number] = shapely.normalize(shapely.difference(shapes[number], own))
    return dataclasses.replace(prisms, shapes=shapes)

"""Cuts a shared mesh once, and places the result wherever a copy stands upright in the ground."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry import THIN, PlanTree, rectangles
from ...geometry.arrays import Bools, Floats, Ints, greatest_by
from ...ground import Ground
from ...input.city import City
from ...input.prototypes import Prototype, find_prototypes, tilts
from ...pipeline.parallel import Executor
from ...settings import Settings
from ...tolerances import WELD
from .columns import Columns
from .extract_columns import find_solids
from .grilles import WIDEST_BAR
from .prisms import fuse_columns
from .shells import Faces, weld

_MIN_FILL = 0.4  # of a mesh's convex hull in plan; less, and it is more likely a part than a building
_MIN_SLOPE_AREA = 0.5  # square metres of plan
_MAX_TILT = 1e-4
_LIFTS = 4  # heights over the ground, within the tolerance, at which a prototype may be cut


@dataclass(frozen=True, eq=False)
class Copies:
    """Solids that need no cutting. The `block` of each column is its object."""

    columns: Columns
    slopes: Columns
    """Those under sloping roofs, which `columns` climb in steps."""
    is_placed: Bools
    """Per object."""

    def only(self, objects: Ints) -> "Copies":
        """Those among some objects."""
        is_placed = np.zeros_like(self.is_placed)
        is_placed[objects] = self.is_placed[objects]
        columns, slopes = (each.rows(is_placed[each.block]) for each in (self.columns, self.slopes))
        return Copies(columns, slopes, is_placed)

    def apart_from(self, needy: Ints, bounds: Floats, tolerance: float) -> "Copies":
        """Without the copies that touch objects with an open shell, which may need their faces to be closed.

        Narrow ones that touch each other are left out too, since they may be the bars of a grille.
        """
        placed = np.flatnonzero(self.is_placed)
        if not len(placed):
            return self
        tree = PlanTree(rectangles(bounds[placed, 0] - tolerance, bounds[placed, 1] + tolerance))
        widths = 2 * shapely.area(self.columns.shapes) / np.maximum(shapely.length(self.columns.shapes), THIN)
        is_narrow = greatest_by(self.columns.block, widths, len(bounds)) < WIDEST_BAR * tolerance
        narrow = placed[is_narrow[placed]]
        bar, other = tree.query(rectangles(bounds[narrow, 0], bounds[narrow, 1]))
        bars = other[is_narrow[placed[other]] & (placed[other] != narrow[bar])]
        touched = tree.query(rectangles(bounds[needy, 0], bounds[needy, 1]))[1]
        return self.only(np.delete(placed, np.union1d(bars, touched)))


def place_copies(city: City, ground: Ground, settings: Settings, executor: Executor) -> Copies:
    """All copies whose prototypes are buildings by themselves."""
    tolerance, bounds = settings.gap_tolerance, city.placements.bounds
    # A copy whose proxy was refused has fewer triangles than its mesh.
    is_whole = np.diff(city.first_triangle) == np.diff(city.meshes.first_triangle)[city.mesh_of]
    candidates = np.flatnonzero(city.is_copy & is_whole & city.is_building & (city.lod_groups < 0))
    gaps, sizes = np.full(len(bounds), np.inf), np.linalg.norm(bounds[:, 1] - bounds[:, 0], axis=1)
    gaps[candidates] = bounds[candidates, 0, 2] - ground.lowest_within(bounds[candidates])

    prototypes = []
    for prototype in find_prototypes(city, np.flatnonzero(gaps <= tolerance), _MAX_TILT):
        is_upright = tilts(prototype.moves) * sizes[prototype.members] < THIN
        # A gap under a copy adds to those in it, so the prototype is cut with at least as much under it.
        lifts = np.ceil(np.maximum(gaps[prototype.members] - WELD, 0) / prototype.moves[:, 2, 2] / tolerance * _LIFTS)
        for lift in np.unique(lifts[is_upright]):
            chosen = is_upright & (lifts == lift)
            members, moves = prototype.members[chosen], prototype.moves[chosen]
            prototypes.append((dataclasses.replace(prototype, members=members, moves=moves), lift))

    parts = list(executor.map(lambda item: _place(city, *item, settings, executor), prototypes))
    columns, slopes = (Columns.joined([Columns.none(), *(it[i] for it in parts)]) for i in (0, 1))
    return Copies(columns, slopes, np.bincount(columns.block, minlength=len(bounds)) > 0)


def _place(city: City, prototype: Prototype, lift: float, settings: Settings, executor: Executor) -> list[Columns]:
    """The columns and the slopes of a prototype's members."""
    meshes, tolerance = city.meshes, settings.gap_tolerance
    held = np.arange(meshes.first_triangle[prototype.mesh], meshes.first_triangle[prototype.mesh + 1])
    corners, opaque = prototype.corners(city, held), meshes.may_hide[held]
    origin = corners[held < meshes.first_proxy[prototype.mesh]].min(axis=(0, 1)) - (0, 0, lift * tolerance / _LIFTS)
    corners, one_sided = corners - origin, meshes.one_sided[held] | settings.cull_back_faces
    inputs = corners, opaque, one_sided, tolerance
    solids = executor.memo.recall(lambda: _cut(*inputs), *inputs)

    moves = prototype.moves.copy()
    moves[:, :, 3] += (moves[:, :, :3] * origin).sum(axis=2)
    return [_moved(columns, prototype.members, moves) if len(columns.block) else columns for columns in solids]


def _cut(corners: Floats, opaque: Bools, one_sided: Bools, tolerance: float) -> tuple[Columns, Columns]:
    """The prisms, as columns, and the slopes of a mesh on a plane at height 0. Empty if it is no building."""
    nobody = np.zeros(opaque.sum(), np.int64)
    faces: Faces = weld(
        corners[opaque], nobody, nobody > 0, one_sided[opaque], lambda edges: edges[:, :, 2].max(axis=1) > tolerance
    )
    columns = find_solids(faces, 0.0, np.full(1, -1), tolerance, Executor()).columns
    prisms = fuse_columns(columns, tolerance, Executor())
    hull = shapely.convex_hull(shapely.linestrings(corners[:, :, :2].reshape(-1, 2)))
    if shapely.area(prisms.shapes[np.isinf(prisms.steps)]).sum() <= _MIN_FILL * shapely.area(hull):
        return Columns.none(), Columns.none()
    tops, slopes = prisms.tops, columns.sloping()
    steps = Columns(prisms.shapes, np.zeros(len(tops), int), np.zeros((len(tops), 3, 3)), tops, tops, prisms.is_sealed)
    return steps, slopes.rows(shapely.area(slopes.shapes) >= _MIN_SLOPE_AREA)


def _moved(columns: Columns, members: Ints, moves: Floats) -> Columns:
    copy, column = np.divmod(np.arange(len(members) * len(columns.block)), len(columns.block))
    columns, moves = columns.rows(column), moves[copy]
    points, shape = shapely.get_coordinates(columns.shapes, return_index=True)
    points = (moves[shape, :2, :2] * points[:, None]).sum(axis=2) + moves[shape, :2, 3]
    roofs = (moves[:, None, :, :3] * columns.roofs[:, :, None]).sum(axis=3) + moves[:, None, :, 3]
    lows, highs = (heights * moves[:, 2, 2] + moves[:, 2, 3] for heights in (columns.lows, columns.highs))
    return Columns(
        shapely.set_coordinates(columns.shapes, points), members[copy], roofs, lows, highs, columns.is_sealed
    )

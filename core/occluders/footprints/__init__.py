"""Footprints: the solids that stand on the ground, as nested prisms.

Faces are welded into shells, and shells that touch form blocks. The arrangement of a block's edges divides its plan
into faces, each a solid column up to some height, and columns fuse into prisms. docs/methods/footprints.md says why.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry import PlanTree, components, hulls
from ...geometry.arrays import Floats, Ints
from ...ground import Ground
from ...input.city import City
from ...input.placements import Note
from ...pipeline.parallel import Executor
from ...settings import Settings, thread_count
from ...tolerances import OUTLINE_ERROR
from .columns import Columns
from .diagnostics import explain
from .districts import find_districts
from .extract_columns import find_solids
from .grilles import find_grilles
from .instances import place_copies
from .prisms import Prisms, fuse_columns
from .shells import Faces, find_shells

_COLUMN_COST = 100  # triangles


@dataclass(frozen=True, eq=False)
class Footprints:
    """What hides things, in every method that knows only what stands on the ground."""

    prisms: Prisms
    ground_corners: Floats
    """The triangles of the ground that stop sight lines."""
    stand_on_plane: bool
    """Whether some of the prisms stand on the assumed plane."""
    notes: tuple[Note, ...]
    slopes: Columns
    """The sealed columns under sloping roofs."""
    unsealed: Columns
    """The rooms that have an opening higher up, in runs by block."""


def extract_footprints(
    city: City,
    ground: Ground,
    settings: Settings,
    executor: Executor | None = None,
    report: Callable[[float], object] = lambda _: None,
) -> Footprints:
    """All that is certainly solid from the ground up. `report` gets the share that is done."""
    tolerance, cull, bounds = settings.gap_tolerance, settings.cull_back_faces, city.placements.bounds
    executor = executor or Executor(thread_count(settings))

    def weld(objects: Ints) -> Faces:
        return find_shells(city, objects, ground, cull_back_faces=cull)

    candidates = place_copies(city, ground, settings, executor)
    ground_faces = weld(np.flatnonzero(city.placements.is_ground))
    ground_low, ground_high = ground_faces.corners[:, :, :2].min(axis=1), ground_faces.corners[:, :, :2].max(axis=1)
    hides, is_closed, is_placed, is_grille, is_intricate = np.zeros((5, len(bounds)), bool)

    def cut(number: int, objects: Ints) -> tuple[Prisms, Columns, Columns, bool]:
        faces = weld(objects[~candidates.is_placed[objects]])
        copies = candidates.only(objects).apart_from(np.unique(faces.owners[~faces.is_closed]), bounds, tolerance)
        needed = weld(objects[(candidates.is_placed & ~copies.is_placed)[objects]])
        low, high = bounds[objects, 0, :2].min(axis=0) - reach, bounds[objects, 1, :2].max(axis=0) + reach
        faces = Faces.joined(
            [ground_faces.rows(((ground_low <= high) & (ground_high >= low)).all(axis=1)), faces, needed]
        )
        solids = find_solids(
            faces,
            ground.level,
            city.lod_groups,
            tolerance,
            executor,
            lambda share: report((number + share) / len(districts)),
        )
        hides[solids.owners] = is_closed[faces.owners[faces.is_closed]] = is_placed[copies.is_placed] = True
        is_grille[solids.grilles] = is_intricate[solids.intricate] = True
        columns = _together(solids.columns, copies.columns, tolerance)
        prisms = fuse_columns(columns, tolerance, executor)
        unsealed = columns.rows(~columns.is_sealed)
        # Each district numbers its blocks from 0, and has no more of them than it has triangles.
        names = city.first_triangle[objects[0]] * city.first_triangle[-1] + unsealed.block
        slopes = Columns.joined([solids.columns.sloping(), copies.slopes])
        return prisms, slopes, dataclasses.replace(unsealed, block=names), solids.stand_on_plane

    buildings, reach = np.flatnonzero(city.is_building), 2 * (tolerance + OUTLINE_ERROR)
    # A copy that is placed has no triangles to cut, but each of its columns costs as much as many.
    sizes = _COLUMN_COST * np.bincount(candidates.columns.block, minlength=len(bounds))
    sizes = np.where(candidates.is_placed, sizes, np.diff(city.first_triangle))[buildings]
    districts = find_districts(bounds[buildings], sizes, reach)
    parts = [cut(number, buildings[some]) for number, some in enumerate(districts)]
    prisms, slopes, unsealed, are_on_plane = zip(*parts, strict=True)

    on_plane = any(are_on_plane) or bool(
        (bounds[is_placed, 0, 2] <= ground.level + tolerance).any() and not ground.bears(bounds[is_placed]).all()
    )
    notes = explain(city, ground, settings, is_closed, hides | is_placed, is_grille, is_intricate)
    # A line passes through a grating in the ground as through a hole.
    solid_ground = ground_faces.corners[~find_grilles(ground_faces.corners, ground_faces.is_closed, tolerance)]
    return Footprints(
        Prisms.joined(prisms), solid_ground, on_plane, notes, Columns.joined(slopes), Columns.joined(unsealed)
    )


def _together(cut: Columns, copied: Columns, tolerance: float) -> Columns:
    """All columns in order of block, with each copy in the block of whatever it touches."""
    if not len(copied.block):
        return cut
    columns = Columns.joined([cut, dataclasses.replace(copied, block=-1 - copied.block)])
    names, unit = np.unique(columns.block, return_inverse=True)
    points, column = shapely.get_coordinates(columns.shapes, return_index=True)
    outlines = hulls(points[:, None], unit[column])
    # The copies have the negative names, and so the first numbers.
    touching = PlanTree(outlines).query(outlines[names < 0], distance=tolerance)
    block = components(len(names), *touching)[unit]
    return dataclasses.replace(columns, block=block).rows(np.argsort(block, kind="stable"))

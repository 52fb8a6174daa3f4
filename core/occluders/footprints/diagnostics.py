"""Says why a building hides nothing, and which objects are whole districts."""

import numpy as np

from ...geometry.arrays import Bools
from ...ground import Ground
from ...input.city import City
from ...input.oddities import find_merged
from ...input.placements import Note
from ...settings import Settings


def explain(
    city: City,
    ground: Ground,
    settings: Settings,
    is_closed: Bools,
    hides: Bools,
    is_grille: Bools,
    is_intricate: Bools,
) -> tuple[Note, ...]:
    """`hides` says which objects are part of some solid, and `is_closed` which have a closed shell."""
    idle = np.setdiff1d(np.flatnonzero(city.is_building & ~hides), [note.index for note in city.notes]).astype(np.int64)
    bounds = city.placements.bounds[idle]
    under = ground.sheet.lowest_at(bounds[:, :, :2].mean(axis=1))

    meshes = city.meshes

    def has(triangles: Bools) -> Bools:
        # An unusable object's mesh may be empty, and the last of all.
        in_mesh = np.logical_or.reduceat(np.append(triangles, False), meshes.first_triangle)
        found: Bools = in_mesh[city.mesh_of[idle]]
        return found

    causes = {
        "has no opaque faces": ~has(meshes.may_hide),
        "has fine gaps as a grille does, and what is more than a tenth open is see-through": is_grille[idle],
        "is too intricate for footprints: give it a proxy, or use the method general": is_intricate[idle],
        "has one-sided faces, and is not closed with all of them facing outward": has(
            meshes.may_hide & (meshes.one_sided | settings.cull_back_faces)
        )
        & ~is_closed[idle],
        "does not stand on the ground, or on anything solid": bounds[:, 0, 2]
        > np.where(np.isfinite(under), under, ground.level) + settings.gap_tolerance,
        "is a level of detail, and nothing lies inside closed meshes of all the levels": city.lod_groups[idle] >= 0,
    }
    reasons = np.select(list(causes.values()), list(causes), "is not enclosed by walls and a roof")
    notes = (Note(int(index), "hides_nothing", str(reason)) for index, reason in zip(idle, reasons, strict=True))
    return (*notes, *find_merged(city, np.flatnonzero(city.is_building)))

"""Makes one city of some objects of several."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.geometry.arrays import Ints, starts_of
from ..core.input.city import City
from ..core.input.meshes import Meshes


def combine(parts: Sequence[tuple[City, Ints]]) -> City:
    """Each part is a city and the objects to take from it. Only the first has levels of detail or limits for cells."""
    meshes = [city.meshes for city, _ in parts]
    vertices, triangles, counts = (
        starts_of(np.array([len(getattr(each, field)) for each in meshes])).tolist()
        for field in ("vertices", "triangles", "first_proxy")
    )
    joined = Meshes(
        vertices=np.concatenate([each.vertices for each in meshes]),
        triangles=np.concatenate([each.triangles + vertices[i] for i, each in enumerate(meshes)]).astype(np.int32),
        first_triangle=starts_of(np.concatenate([np.diff(each.first_triangle) for each in meshes])),
        first_proxy=np.concatenate([each.first_proxy + triangles[i] for i, each in enumerate(meshes)]),
        may_hide=np.concatenate([each.may_hide for each in meshes]),
        one_sided=np.concatenate([each.one_sided for each in meshes]),
    )

    def column(name: str) -> Any:
        return np.concatenate(
            [getattr(city if hasattr(city, name) else city.placements, name)[rows] for city, rows in parts]
        )

    first, kept = parts[0]
    reasons = {note.index: note.reason for note in first.notes if note.kind == "unusable"}
    return City.from_meshes(
        joined,
        np.concatenate([city.mesh_of[rows] + counts[i] for i, (city, rows) in enumerate(parts)]),
        column("is_copy"),
        column("transforms"),
        tuple(city.placements.names[row] for city, rows in parts for row in rows),
        column("is_ground"),
        always_visible=column("always_visible"),
        unusable={index: reasons[row] for index, row in enumerate(kept.tolist()) if row in reasons},
        lod_groups=column("lod_groups"),
        cell_limits=first.cell_limits,
    )

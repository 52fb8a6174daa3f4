"""The triangles of a city, with each mesh held once however many objects show it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..native.library import library


@dataclass(frozen=True, eq=False)
class Meshes:
    """Meshes, one after the other. Within each, the triangles that are drawn come before those of its proxy."""

    vertices: Floats
    """(n, 3) float64."""
    triangles: Ints
    """(n, 3) int32."""
    first_triangle: Ints
    first_proxy: Ints
    """Per mesh: where the triangles that are drawn end."""
    may_hide: Bools
    one_sided: Bools
    """These two are per triangle."""

    def corners(self, triangles: Ints, owners: Ints, transforms: Floats, is_moved: Bools) -> Floats:
        """The (n, 3, 3) world corners of some triangles, each as one object shows it. A mirror keeps fronts outside."""
        corners = np.empty((len(triangles), 3, 3))
        chosen = triangles.astype(np.int64), owners.astype(np.int64)
        library().pvs_place_triangles(
            self.vertices, self.triangles, transforms, is_moved.view(np.uint8), *chosen, len(corners), corners
        )
        return corners

    def measure(self, firsts: Ints, stops: Ints, transforms: Floats, is_moved: Bools) -> tuple[Floats, Bools]:
        """For objects that each show a range of triangles: their bounds, and whether any triangle has an area.

        The bounds are NaN if a corner is, and from infinity to its negative without triangles.
        """
        bounds, has_area = np.empty((len(firsts), 2, 3)), np.empty(len(firsts), np.uint8)
        columns = transforms, is_moved.view(np.uint8), firsts.astype(np.int64), stops.astype(np.int64)
        library().pvs_measure_objects(self.vertices, self.triangles, *columns, len(firsts), bounds, has_area)
        return bounds, has_area.view(bool)


@dataclass(frozen=True, eq=False)
class TriangleFlags:
    """Stands for an array with a flag for each triangle of each object, which would grow with every copy."""

    look_up: Callable[[Ints], Bools]
    count: int

    def __getitem__(self, triangles: Ints) -> Bools:
        return self.look_up(triangles)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Bools:
        return self[np.arange(self.count)]


def determinants(transforms: Floats | Sequence[Floats]) -> Floats:
    """Of the upper left 3 x 3 of some matrices: negative for a mirror, and NaN for a broken one."""
    rows = np.asarray(transforms)[:, :3, :3]
    with np.errstate(all="ignore"):
        volumes: Floats = (np.cross(rows[:, 0], rows[:, 1]) * rows[:, 2]).sum(axis=1)
    return volumes

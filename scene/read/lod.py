"""Finds the levels of detail of one building, of which an engine draws one at a time."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from ...core.geometry import components, normals, rectangles
from ...core.geometry.arrays import Floats, Ints
from .mesh_instances import Level, MeshInstance, Surface

_LEVEL = re.compile(r"_LOD(\d+)", re.IGNORECASE)
_COPY_SUFFIX = re.compile(r"\.\d{3,}$")
_UNNUMBERED = -1  # as is House beside House_LOD1
_MIN_SOLID = 1.0  # metres in height


class Levels:
    """The levels that exist for each stem, among some names."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names: dict[str, dict[int, str]] = defaultdict(dict)
        levels = [(_parse(name), name) for name in sorted(names)]
        stems = {level.stem for level, _ in levels if level.number != _UNNUMBERED}
        # Beside House_LOD0, a plain House is what holds the levels rather than one of them.
        self._open_stems = stems - {level.stem for level, _ in levels if level.number == 0}
        for level, name in levels:
            if self.of(name):
                self._names[level.stem].setdefault(level.number, name)

    def of(self, name: str) -> Level | None:
        level = _parse(name)
        return level if level.number != _UNNUMBERED or level.stem in self._open_stems else None

    def group(self, instances: Sequence[MeshInstance]) -> list[MeshInstance]:
        """The same mesh instances with their groups. A building that lacks one of its stem's levels hides nothing."""
        footprints, over_footprints = _find_footprints(instances)
        instances = [
            dataclasses.replace(each, level=None) if index in footprints else each
            for index, each in enumerate(instances)
        ]
        members = [
            (index, instance.level, instance.bounds)
            for index, instance in enumerate(instances)
            if instance.level and instance.bounds is not None
        ]
        grouped = list(instances)
        if not members:
            return grouped
        indices, levels, bounds = zip(*members, strict=True)
        groups: dict[int, dict[int, Level]] = defaultdict(dict)
        for index, level, label in zip(indices, levels, _label(levels, np.array(bounds)).tolist(), strict=True):
            groups[label][index] = level
        for label, group in groups.items():
            present = {level.number for level in group.values()} | (set() if over_footprints.isdisjoint(group) else {0})
            for index in group:
                grouped[index] = self._join(instances[index], label, list(group.values()), present)
        return grouped

    def _join(self, instance: MeshInstance, label: int, group: list[Level], present: set[int]) -> MeshInstance:
        known = self._names.get(group[0].stem, {})
        if missing := known.keys() - present:
            rejection = f"has a level of detail like {known[min(missing)]!r} that is elsewhere, disabled or left out"
            instance = dataclasses.replace(
                instance, surface=Surface.hiding_nothing(instance.shape, rejection), proxy=None
            )
        return dataclasses.replace(instance, lod_group=label, lod_count=len(group)) if len(group) > 1 else instance


def _parse(name: str) -> Level:
    found = _LEVEL.search(name)
    return Level(_LEVEL.sub("", _COPY_SUFFIX.sub("", name)), int(found[1]) if found else _UNNUMBERED)


def _find_footprints(instances: Sequence[MeshInstance]) -> tuple[set[int], set[int]]:
    """The flat mesh instances of level 0 that lie under solid levels, as in CityGML, and those levels."""
    members = [
        (index, instance.level, instance.bounds)
        for index, instance in enumerate(instances)
        if instance.level and instance.bounds is not None
    ]
    if not members:
        return set(), set()
    indices, levels, boxes = zip(*members, strict=True)
    stems, numbers = np.array([level.stem for level in levels]), np.array([level.number for level in levels])
    bounds, firsts = np.array(boxes), np.flatnonzero(numbers == 0)
    middles, heights = bounds[firsts].mean(axis=1), bounds[:, 1, 2] - bounds[:, 0, 2]
    flat, solid = shapely.STRtree(rectangles(bounds[:, 0], bounds[:, 1])).query(rectangles(middles, middles))
    flat = firsts[flat]
    is_pair = (stems[flat] == stems[solid]) & (numbers[solid] > 0) & (heights[solid] > _MIN_SOLID)
    is_pair &= np.abs(bounds[flat, :, 2] - bounds[solid, :1, 2]).max(axis=1) < heights[solid] / 2
    is_pair[is_pair] = [_is_flat(instances[indices[each]]) for each in flat[is_pair]]
    return {indices[each] for each in flat[is_pair]}, {indices[each] for each in solid[is_pair]}


def _is_flat(instance: MeshInstance) -> bool:
    """Whether it has next to no walls. It may follow a slope."""
    normal = normals(instance.world_vertices()[instance.shape.triangles])
    return bool(np.abs(normal[:, 2]).sum() > 0.9 * np.linalg.norm(normal, axis=1).sum())


def _label(levels: Sequence[Level], bounds: Floats) -> Ints:
    """Different levels of one stem belong together if one has its middle in the other's bounds."""
    stems, numbers = np.array([level.stem for level in levels]), np.array([level.number for level in levels])
    middles = bounds.mean(axis=1)
    inner, outer = shapely.STRtree(rectangles(bounds[:, 0], bounds[:, 1])).query(rectangles(middles, middles))
    is_pair = (stems[inner] == stems[outer]) & (numbers[inner] != numbers[outer])
    is_pair &= (middles[inner, 2] >= bounds[outer, 0, 2]) & (middles[inner, 2] <= bounds[outer, 1, 2])
    return components(len(levels), inner[is_pair], outer[is_pair])

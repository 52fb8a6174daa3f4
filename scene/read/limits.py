"""Refuses a scene that is past the core's limits, from Blender's own counts, before any mesh is read."""

from collections.abc import Callable, Set
from typing import Any

import numpy as np
from bpy.types import Object, ViewLayer

from ...core.errors import InputError
from ...core.input import limits
from ..roles import Role, Roles


def require_within_limits(view_layer: ViewLayer, covered: Set[int]) -> None:
    """Counts the meshes of the covered objects and of their instances. The rest are counted once they are read."""
    try:
        _count(view_layer, covered, lambda _: False)
    except InputError:
        roles = Roles()  # too slow to look up unless it matters
        _count(view_layer, covered, lambda obj: Role.IGNORED in roles.of(obj))


def _count(view_layer: ViewLayer, covered: Set[int], is_ignored: Callable[[Object], bool]) -> None:
    depsgraph: Any = view_layer.depsgraph
    names, counts = [], []
    by_mesh: dict[int, int] = {}
    for instance in depsgraph.object_instances:
        shown = instance.object
        if shown.type != "MESH":
            continue
        owner = (instance.parent or shown).original
        if owner.session_uid not in covered or is_ignored(owner) or is_ignored(shown.original):
            continue
        mesh = shown.data
        if (address := mesh.as_pointer()) not in by_mesh:
            by_mesh[address] = len(mesh.loops) - 2 * len(mesh.polygons)
        names.append(owner.name)
        counts.append(by_mesh[address])
        limits.require_few_objects(len(counts))
    limits.require_few_triangles(names, np.array(counts, np.int64), sum(by_mesh.values()))

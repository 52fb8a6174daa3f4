"""Reads the objects that say where view cells go."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.geometry.arrays import Floats
from ...core.input.city import MAX_COORDINATE
from .depsgraph import Evaluation
from .mesh_instances import SURFACE_TYPES
from .meshes import read_values, transformed

_CUBE_CORNERS = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], np.float64)
_CUBE_SIDES = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
_CUBE = _CUBE_CORNERS[_CUBE_SIDES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)]


def read_cell_limits(objects: Iterable[Object], evaluation: Evaluation) -> tuple[Floats | None, str | None]:
    """World triangles in metres, or None where no object limits the cells. Or else None and what is wrong."""
    limits = []
    for obj in sorted(objects, key=lambda obj: obj.name_full):
        found = evaluation.helper(obj)
        if found is None:
            return None, f"{obj.name!r} limits the cells, but is disabled in viewports: hide it with H instead"
        meshes = [(_local_triangles(found[0]), found[1])]
        for instance in evaluation.instances[obj.session_uid]:
            shape = evaluation.contents_of(instance).shape
            meshes.append((shape.vertices[shape.triangles], instance.matrix))
        placed = [transformed(corners, evaluation.in_metres(matrix)) for corners, matrix in meshes]
        limits.append(np.concatenate(placed))
        if not len(limits[-1]) or not (np.abs(limits[-1]) <= MAX_COORDINATE).all():
            return None, f"{obj.name!r} limits the cells, but has no vertices, or some that are NaN or too far away"
    return np.concatenate(limits) if limits else None, None


def _local_triangles(obj: Any) -> Floats:
    """Its faces, and its other edges and vertices as triangles without area."""
    if obj.type not in SURFACE_TYPES:
        is_box = obj.type == "EMPTY" and obj.empty_display_type == "CUBE" and not obj.instance_collection
        return _CUBE * float(obj.empty_display_size) if is_box else np.zeros((1, 3, 3))
    try:
        mesh = obj.to_mesh()
        if mesh is None:
            return np.zeros((0, 3, 3))
        vertices: Floats = read_values(mesh.vertices, "co", np.float32, 3)
        edges = read_values(mesh.edges, "vertices", np.int32, 2)
        paths = np.delete(edges, read_values(mesh.loops, "edge_index", np.int32), axis=0)
        points = np.setdiff1d(np.arange(len(vertices)), edges)
        faces = read_values(mesh.loop_triangles, "vertices", np.int32, 3)
        corners: Floats = vertices[np.concatenate([faces, paths[:, [0, 1, 1]], points[:, None].repeat(3, axis=1)])]
        return corners
    finally:
        obj.to_mesh_clear()

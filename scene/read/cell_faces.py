"""Reads the meshes whose faces are view cells."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.geometry.arrays import Floats
from ...core.input.city import MAX_COORDINATE, MAX_FACE_CORNERS
from .depsgraph import Evaluation
from .mesh_instances import SURFACE_TYPES
from .meshes import read_values, transformed


def read_cell_faces(objects: Iterable[Object], evaluation: Evaluation) -> tuple[list[Floats] | None, str | None]:
    """World polygons in metres, or None where no object makes cells. Or else None and what is wrong."""
    faces: list[Floats] = []
    for obj in sorted(objects, key=lambda obj: obj.name_full):
        found = evaluation.helper(obj)
        if found is None:
            return None, f"{obj.name!r} makes cells, but is disabled in viewports: hide it with H instead"
        own = _polygons(found[0], evaluation.in_metres(found[1])) if obj.type in SURFACE_TYPES else []
        if not own or not (np.abs(np.concatenate(own)) <= MAX_COORDINATE).all():
            return None, f"{obj.name!r} makes cells, but has no faces, or vertices that are NaN or too far away"
        faces += own
    return faces or None, None


def _polygons(obj: Any, matrix: Floats) -> list[Floats]:
    """A face with too many corners for a cell comes as triangles."""
    try:
        mesh = obj.to_mesh()
        if mesh is None or not mesh.polygons:
            return []
        vertices = transformed(read_values(mesh.vertices, "co", np.float32, 3), matrix)
        corners = vertices[read_values(mesh.loops, "vertex_index", np.int32)]
        polygons = np.split(corners, read_values(mesh.polygons, "loop_start", np.int32)[1:])
        sizes = read_values(mesh.polygons, "loop_total", np.int32)
        is_large = sizes[read_values(mesh.loop_triangles, "polygon_index", np.int32)] > MAX_FACE_CORNERS
        triangles = vertices[read_values(mesh.loop_triangles, "vertices", np.int32, 3)[is_large]]
        return [*(polygon for polygon in polygons if len(polygon) <= MAX_FACE_CORNERS), *triangles]
    finally:
        obj.to_mesh_clear()

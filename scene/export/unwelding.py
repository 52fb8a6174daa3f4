"""Keeps the faces that Blender's exporters would drop as invalid, such as two that lie back to back."""

from typing import Any

import numpy as np

from ...core.geometry.arrays import Ints
from ..read.meshes import read_values


def unweld_invalid_faces(mesh: Any) -> None:
    """Gives vertices of their own to the faces that repeat a vertex, or have the same ones as another face."""
    corner_vertices = read_values(mesh.loops, "vertex_index", np.int32)
    corners = _corners_at_risk(corner_vertices, read_values(mesh.polygons, "loop_total", np.int32), len(mesh.vertices))
    if not len(corners):
        return
    normals = read_values(mesh.corner_normals, "vector", np.float32, 3)
    count, originals = len(mesh.vertices), corner_vertices[corners]
    mesh.vertices.add(len(corners))
    on_vertices = [(layer.data, "color", 4) for layer in mesh.color_attributes if layer.domain == "POINT"]
    for items, name, width in [(mesh.vertices, "co", 3), *on_vertices]:
        values = read_values(items, name, np.float32, width)
        values[count:] = values[originals]
        items.foreach_set(name, values.ravel())
    corner_vertices[corners] = count + np.arange(len(corners))
    mesh.loops.foreach_set("vertex_index", corner_vertices)
    mesh.update(calc_edges=True)
    mesh.normals_split_custom_set(normals.tolist())


def _corners_at_risk(corner_vertices: Ints, face_sizes: Ints, vertex_count: int) -> Ints:
    faces = np.repeat(np.arange(len(face_sizes)), face_sizes)
    # Equal sets of vertices have equal sums. A chance collision only costs a few vertices.
    marks = np.random.default_rng(0).integers(2**62, size=vertex_count, dtype=np.uint64)
    sums = np.add.reduceat(marks[corner_vertices], np.cumsum(face_sizes) - face_sizes)
    is_at_risk = np.ones(len(face_sizes), bool)
    is_at_risk[np.unique(sums, return_index=True)[1]] = False
    pairs = np.sort(faces * vertex_count + corner_vertices)
    is_at_risk[pairs[1:][pairs[1:] == pairs[:-1]] // vertex_count] = True
    return np.flatnonzero(is_at_risk[faces])

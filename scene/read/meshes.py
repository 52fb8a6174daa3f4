"""Copies an evaluated mesh into arrays."""

from collections.abc import Set
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from bpy.types import Mesh

from ...core.geometry.arrays import Floats, Ints
from ...core.pipeline.memory import require_memory

_CORNER_MEMORY = 48  # bytes, for Blender's triangles and our copies


class Layer(NamedTuple):
    """A UV map, or the alpha of a colour attribute. Without a name it is the one that renders."""

    kind: Literal["uv", "alpha"]
    name: str


@dataclass(frozen=True, eq=False)
class Shape:
    """A triangulated mesh in its own space. Every vertex belongs to a triangle."""

    vertices: Floats
    triangles: Ints
    slots: Ints
    """Each triangle's material slot."""
    outlines: Ints
    """The vertices of each face in turn. Unlike the triangles, they are the same in every release of Blender."""
    layers: dict[Layer, Floats | None] = field(default_factory=dict)
    """Those that were asked for, at each triangle's corners. None where the mesh has no such layer."""


NO_SHAPE = Shape(np.zeros((0, 3), np.float32), np.zeros((0, 3), np.int32), np.zeros(0, np.int32), np.zeros(0, np.int32))


def read_shape(evaluated: Any, known: dict[int, Shape], layers: Set[Layer] = frozenset()) -> Shape:
    """An evaluated object's own faces. `known` shares meshes by address, so it is void once the scene changes."""
    mesh = evaluated.data
    if isinstance(mesh, Mesh) and not mesh.is_editmode and evaluated.original.mode != "EDIT":
        address = mesh.as_pointer()
        if address not in known:
            known[address] = _copy(mesh)
        return _with_layers(known[address], mesh, layers)
    try:
        converted = evaluated.to_mesh()
        return _with_layers(_copy(converted), converted, layers) if converted else NO_SHAPE
    finally:
        evaluated.to_mesh_clear()


def _copy(mesh: Any) -> Shape:
    if not mesh.polygons:
        return NO_SHAPE
    require_memory(_CORNER_MEMORY * len(mesh.loops))  # Blender would not survive a triangulation that fails
    # Attributes are copied in one piece, where `vertices` and `loops` would go through their items.
    attributes = mesh.attributes
    vertices = read_values(attributes["position"].data, "vector", np.float32, 3)
    corner_vertices = read_values(attributes[".corner_vert"].data, "value", np.int32)
    triangles = corner_vertices[read_values(mesh.loop_triangles, "loops", np.uint32, 3)]
    is_used = np.zeros(len(vertices), bool)
    is_used[triangles] = True
    if not is_used.all():
        vertices, triangles = vertices[is_used], (is_used.cumsum(dtype=np.int32) - 1)[triangles]
    if "material_index" not in attributes:
        return Shape(vertices, triangles, np.zeros(len(triangles), np.int32), corner_vertices)
    faces = read_values(mesh.loop_triangle_polygons, "value", np.int32)
    slots = read_values(mesh.polygons, "material_index", np.int32)[faces]
    return Shape(vertices, triangles, slots, corner_vertices)


def _with_layers(shape: Shape, mesh: Any, layers: Set[Layer]) -> Shape:
    for layer in layers - shape.layers.keys() if layers and len(shape.triangles) else ():
        values = _read_uvs(mesh, layer.name) if layer.kind == "uv" else _read_alphas(mesh, layer.name, shape.outlines)
        corners = read_values(mesh.loop_triangles, "loops", np.uint32, 3)
        shape.layers[layer] = None if values is None else values[corners]
    return shape


def _read_uvs(mesh: Any, name: str) -> Any:
    found = next((each for each in mesh.uv_layers if (each.name == name if name else each.active_render)), None)
    return None if found is None else read_values(found.uv, "vector", np.float32, 2)


def _read_alphas(mesh: Any, name: str, corner_vertices: Ints) -> Any:
    found = mesh.color_attributes.get(name or mesh.color_attributes.default_color_name)
    if found is None:
        return None
    alphas = read_values(found.data, "color", np.float32, 4)[:, 3].astype(np.float64).round(5)
    return alphas[corner_vertices] if found.domain == "POINT" else alphas


def read_values(collection: Any, name: str, kind: type, width: int = 1) -> Any:
    """One property of all items: a row for each, unless it is a single number."""
    values: Any = np.empty(len(collection) * width, kind)
    collection.foreach_get(name, values)
    return values if width == 1 else values.reshape(-1, width)


def transformed(points: Floats, matrix: Floats) -> Floats:
    """By a (3, 4) matrix. Broken coordinates pass without a warning, for the caller to report."""
    with np.errstate(all="ignore"):
        placed: Floats = points @ matrix[:, :3].T + matrix[:, 3]
    return placed

"""Makes new meshes of some of a mesh's faces, with every attribute and the same normals."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.errors import InputError
from ...core.geometry.arrays import Ints, ranges, starts_of
from ..read.meshes import read_values

# For each type of attribute: the property that holds a value, its type and its width.
_LAYOUTS: dict[str, tuple[str, type, int]] = {
    "BOOLEAN": ("value", bool, 1),
    "BYTE_COLOR": ("color_srgb", np.float32, 4),
    "FLOAT": ("value", np.float32, 1),
    "FLOAT2": ("vector", np.float32, 2),
    "FLOAT4": ("vector", np.float32, 4),
    "FLOAT4X4": ("value", np.float32, 16),
    "FLOAT_COLOR": ("color", np.float32, 4),
    "FLOAT_VECTOR": ("vector", np.float32, 3),
    "INT": ("value", np.int32, 1),
    "INT8": ("value", np.int32, 1),
    "INT16_2D": ("value", np.int32, 2),
    "INT32_2D": ("value", np.int32, 2),
    "QUATERNION": ("value", np.float32, 4),
}
_NORMAL_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class _Attribute:
    name: str
    kind: str
    domain: str
    values: Any


class MeshParts:
    """Reads a mesh once, so that each part costs only its own size."""

    def __init__(self, mesh: Any) -> None:
        """Raises an InputError if the mesh holds something that a part would lose."""
        self._mesh = mesh
        self._first_corners = read_values(mesh.polygons, "loop_start", np.int32)
        self._sizes = read_values(mesh.polygons, "loop_total", np.int32)
        self._corner_vertices = read_values(mesh.loops, "vertex_index", np.int32)
        self._corner_edges = read_values(mesh.loops, "edge_index", np.int32)
        self._edges = read_values(mesh.edges, "vertices", np.int32, 2)
        self._seams = read_values(mesh.edges, "use_seam", bool)
        self._normals = read_values(mesh.corner_normals, "vector", np.float32, 3)
        # Names that begin with a dot are Blender's own: the topology, and what is selected or hidden.
        self._attributes = [_read(each, mesh) for each in mesh.attributes if not each.name.startswith(".")]

    def make(self, name: str, faces: Ints, *, with_loose: bool) -> tuple[Any, Ints]:
        """A mesh of some faces, and its vertices' old indices. `with_loose` adds the edges and vertices of no face."""
        corners = ranges(self._first_corners[faces], self._first_corners[faces] + self._sizes[faces])
        edges = np.unique(self._corner_edges[corners])
        if with_loose:
            edges = np.union1d(edges, np.setdiff1d(np.arange(len(self._edges)), self._corner_edges))
        vertices = np.unique(self._edges[edges])
        if with_loose:
            vertices = np.union1d(vertices, np.setdiff1d(np.arange(len(self._mesh.vertices)), self._edges))

        part: Any = bpy.data.meshes.new(name)
        part.vertices.add(len(vertices))
        part.edges.add(len(edges))
        part.loops.add(len(corners))
        part.polygons.add(len(faces))
        part.edges.foreach_set("vertices", _flat(vertices.searchsorted(self._edges[edges])))
        part.loops.foreach_set("vertex_index", _flat(vertices.searchsorted(self._corner_vertices[corners])))
        part.loops.foreach_set("edge_index", _flat(edges.searchsorted(self._corner_edges[corners])))
        part.polygons.foreach_set("loop_start", _flat(starts_of(self._sizes[faces])[:-1]))
        part.edges.foreach_set("use_seam", self._seams[edges])
        self._copy_attributes(part, {"POINT": vertices, "EDGE": edges, "FACE": faces, "CORNER": corners})
        for material in self._mesh.materials:
            part.materials.append(material)
        part.update()
        normals = self._normals[corners]
        if not np.allclose(read_values(part.corner_normals, "vector", np.float32, 3), normals, 0, _NORMAL_TOLERANCE):
            part.normals_split_custom_set(normals.tolist())
        return part, vertices

    def _copy_attributes(self, part: Any, taken: dict[str, Ints]) -> None:
        for each in self._attributes:
            copy = part.attributes.get(each.name) or part.attributes.new(each.name, each.kind, each.domain)
            copy.data.foreach_set(_LAYOUTS[each.kind][0], each.values[taken[each.domain]].ravel())
        for layer in self._mesh.uv_layers:
            if layer.active:
                part.uv_layers[layer.name].active = True
            if layer.active_render:
                part.uv_layers[layer.name].active_render = True
        if self._mesh.color_attributes:
            part.attributes.active_color_name = self._mesh.attributes.active_color_name
            part.attributes.default_color_name = self._mesh.attributes.default_color_name
        for key, value in self._mesh.items():
            part[key] = value
        # Generated texture coordinates would otherwise follow each part's own bounds.
        part.use_auto_texspace = False
        part.texspace_location, part.texspace_size = self._mesh.texspace_location, self._mesh.texspace_size


def _read(attribute: Any, mesh: Any) -> _Attribute:
    if attribute.data_type not in _LAYOUTS:
        raise InputError(f"Cannot split the mesh {mesh.name!r}: its attribute {attribute.name!r} would be lost")
    values = read_values(attribute.data, *_LAYOUTS[attribute.data_type])
    return _Attribute(attribute.name, attribute.data_type, attribute.domain, values)


def _flat(indices: Ints) -> Ints:
    return indices.astype(np.int32).ravel()

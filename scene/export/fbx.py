"""Writes an .fbx through Blender's exporter, with the ids as user properties."""

import importlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..read.meshes import read_values
from .nodes import Node
from .temp_scene import TempScene

_ADDERS = {
    "B": "bool", "C": "char", "Z": "int8", "Y": "int16", "I": "int32", "L": "int64", "F": "float32", "D": "float64",
    "R": "bytes", "S": "string", "i": "int32_array", "l": "int64_array", "f": "float32_array", "d": "float64_array",
    "b": "bool_array", "c": "byte_array",
}  # fmt: skip


def write_fbx(temp: TempScene, nodes: Sequence[Node], path: Path, scale: float) -> None:
    """`scale` is the metres of a Blender unit."""
    meshes = {mesh: _triangulated(temp, mesh) for mesh in dict.fromkeys(node.mesh for node in nodes) if mesh}
    for node in nodes:
        node.mesh = meshes.get(node.mesh)
    temp.export(
        nodes,
        "fbx",
        filepath=str(path),
        global_scale=scale,
        apply_scale_options="FBX_SCALE_UNITS",
        use_custom_props=True,
        use_mesh_modifiers=False,  # or instances would not share their mesh
        mesh_smooth_type="FACE",
        path_mode="COPY",
        embed_textures=True,
    )
    _rename(path, temp.with_real_names)


def _triangulated(temp: TempScene, mesh: Any) -> Any:
    """With the very triangles that were baked. FBX keeps polygons, and each engine would cut them its own way."""
    if len(mesh.loop_triangles) == len(mesh.polygons):
        return mesh
    corners = read_values(mesh.loop_triangles, "loops", np.int32, 3).ravel()
    faces = read_values(mesh.loop_triangle_polygons, "value", np.int32)
    triangles = read_values(mesh.loops, "vertex_index", np.int32)[corners].reshape(-1, 3)
    made = temp.adopt(bpy.data.meshes.new(""), mesh.name)
    made.from_pydata(read_values(mesh.vertices, "co", np.float32, 3).tolist(), [], triangles.tolist(), shade_flat=False)
    for key, value in mesh.items():
        made[key] = value
    for material in mesh.materials:
        made.materials.append(material)
    made.polygons.foreach_set("material_index", read_values(mesh.polygons, "material_index", np.int32)[faces])
    for layer in mesh.uv_layers:
        values = read_values(layer.uv, "vector", np.float32, 2)[corners]
        made.uv_layers.new(name=layer.name).uv.foreach_set("vector", values.ravel())
    for layer in mesh.color_attributes:
        values = read_values(layer.data, "color", np.float32, 4)[corners if layer.domain == "CORNER" else slice(None)]
        made.color_attributes.new(layer.name, layer.data_type, layer.domain).data.foreach_set("color", values.ravel())
    made.normals_split_custom_set(read_values(mesh.corner_normals, "vector", np.float32, 3)[corners].tolist())
    return made


def _rename(path: Path, rename: Callable[[str], str]) -> None:
    """Engines find levels of detail and collision hulls by their names, which the copies could not have."""
    parser, encoder = (importlib.import_module(f"io_scene_fbx.{name}") for name in ("parse_fbx", "encode_bin"))

    def converted(element: Any) -> Any:
        made = encoder.FBXElem(element.id)
        for kind, value in zip(element.props_type.decode(), element.props, strict=True):
            text = rename(value.decode(errors="surrogateescape")) if kind == "S" else None
            getattr(made, f"add_{_ADDERS[kind]}")(value if text is None else text.encode(errors="surrogateescape"))
        made.elems.extend(map(converted, element.elems))
        return made

    root, version = parser.parse(str(path))
    encoder.write(str(path), converted(root), version)

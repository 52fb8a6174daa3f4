"""Writes an .fbx through Blender's exporter, with the ids as user properties."""

import importlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .nodes import Node
from .pieces import meshes_of_triangles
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
    return next(meshes_of_triangles(temp, mesh, [np.arange(len(mesh.loop_triangles))]))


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

"""Cuts the meshes that are culled in parts into pieces, for engines that can only hide whole meshes."""

from collections.abc import Iterable, Iterator
from typing import Any

import bpy
import numpy as np

from ...core.format.pieces import choose_pieces, in_pieces, piece_id, piece_name
from ...core.geometry.arrays import Ints, runs_of
from ...core.query.bake import Bake
from ..read.meshes import read_values
from .nodes import Node
from .temp_scene import TempScene


def cut_into_pieces(temp: TempScene, nodes: list[Node], bake: Bake, scale: float) -> Bake:
    """Gives each such node its pieces as children, and returns the bake that goes with them."""
    rows, bounds = {bake.placements.ids[index]: index for index in bake.parts.objects.tolist()}, {}
    for node in [node for node in nodes if node.mesh]:
        if node.id is None or node.id not in rows:
            continue
        vertices = read_values(node.mesh.vertices, "co", np.float32, 3).astype(np.float64)
        vertices = scale * (np.einsum("ij,nj->ni", node.world[:3, :3], vertices) + node.world[:3, 3])
        corners = vertices[read_values(node.mesh.loop_triangles, "vertices", np.int32, 3)]
        pieces = choose_pieces(bake, rows[node.id], corners)
        chosen = np.split(np.argsort(pieces, kind="stable"), runs_of(pieces, 0)[1:-1])
        bounds[rows[node.id]] = np.array(
            [(corners[own].min(axis=(0, 1)), corners[own].max(axis=(0, 1))) for own in chosen]
        )
        for piece, mesh in enumerate(meshes_of_triangles(temp, node.mesh, chosen)):
            name, identifier = piece_name(node.name, piece), piece_id(node.id, piece)
            nodes.append(Node(name, None, node.world, node, is_shown=True, mesh=mesh, id=identifier))
        node.mesh = node.id = None
    return in_pieces(bake, bounds)


def meshes_of_triangles(temp: TempScene, mesh: Any, choices: Iterable[Ints]) -> Iterator[Any]:
    """A mesh for each choice among the triangles of one, with their materials, UVs, colours and normals."""
    loops, vertices = (
        read_values(mesh.loop_triangles, "loops", np.int32, 3),
        read_values(mesh.vertices, "co", np.float32, 3),
    )
    vertex_of, normals = (
        read_values(mesh.loops, "vertex_index", np.int32),
        read_values(mesh.corner_normals, "vector", np.float32, 3),
    )
    slots = read_values(mesh.polygons, "material_index", np.int32)[
        read_values(mesh.loop_triangle_polygons, "value", np.int32)
    ]
    uvs = {layer.name: read_values(layer.uv, "vector", np.float32, 2) for layer in mesh.uv_layers}
    colours = {
        (each.name, each.data_type, each.domain): read_values(each.data, "color", np.float32, 4)
        for each in mesh.color_attributes
    }
    for chosen in choices:
        corners, made = loops[chosen].ravel(), temp.adopt(bpy.data.meshes.new(""), mesh.name)
        used, triangles = np.unique(vertex_of[corners], return_inverse=True)
        made.from_pydata(vertices[used].tolist(), [], triangles.reshape(-1, 3).tolist(), shade_flat=False)
        for key, value in mesh.items():
            made[key] = value
        for material in mesh.materials:
            made.materials.append(material)
        made.polygons.foreach_set("material_index", slots[chosen])
        for name, values in uvs.items():
            made.uv_layers.new(name=name).uv.foreach_set("vector", values[corners].ravel())
        for kind, values in colours.items():
            made.color_attributes.new(*kind).data.foreach_set(
                "color", values[corners if kind[2] == "CORNER" else used].ravel()
            )
        made.normals_split_custom_set(normals[corners].tolist())
        yield made

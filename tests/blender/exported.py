"""Reads exported files without the add-on's code, and builds a scene with all that is hard to export."""

import json
import struct
from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Matrix, Quaternion
from scenes import add_box, add_instancer, add_material, add_object, add_plane, add_scatter, add_wall


class Node(NamedTuple):
    name: str
    id: str | None
    mesh: int
    corners: np.ndarray
    """(n, 3, 3), in the bake's axes, and anticlockwise as an engine takes them."""


def document_of(path):
    data = path.read_bytes()
    (size,) = struct.unpack_from("<I", data, 12)
    return json.loads(data[20 : 20 + size]), data[28 + size :]


def nodes_of(path):
    document, binary = document_of(path)

    def values(number, width):
        accessor = document["accessors"][number]
        start = document["bufferViews"][accessor["bufferView"]].get("byteOffset", 0) + accessor.get("byteOffset", 0)
        kind = {5123: "<u2", 5125: "<u4", 5126: "<f4"}[accessor["componentType"]]
        return np.frombuffer(binary, kind, accessor["count"] * width, start).reshape(-1, 3)

    def walk(number, above):
        node = document["nodes"][number]
        x, y, z, w = node.get("rotation", (0, 0, 0, 1))
        own = Matrix.LocRotScale(node.get("translation"), Quaternion((w, x, y, z)), node.get("scale"))
        matrix = above @ np.array(own, float)
        if "mesh" in node:
            primitives = document["meshes"][node["mesh"]]["primitives"]
            local = np.concatenate(
                [values(p["attributes"]["POSITION"], 3)[values(p["indices"], 1)] for p in primitives]
            )
            corners = (local @ matrix[:3, :3].T + matrix[:3, 3])[..., [0, 2, 1]] * (1, -1, 1)
            turned = corners[:, ::-1] if np.linalg.det(matrix) < 0 else corners
            yield Node(node["name"], node.get("extras", {}).get("urban_pvs_id"), node["mesh"], turned)
        for child in node.get("children", ()):
            yield from walk(child, matrix)

    return [node for root in document["scenes"][0]["nodes"] for node in walk(root, np.eye(4))]


def assert_same_triangles(corners, instance):
    """In any order, but each facing the same way."""

    def signature(triangles):
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        return np.hstack([triangles.mean(axis=1), normals / np.linalg.norm(normals, axis=1, keepdims=True)])

    baked = instance.world_vertices()[instance.shape.triangles[:, :: -1 if instance.is_mirrored else 1]]
    assert len(corners) == len(baked), instance.name
    distances = np.abs(signature(corners)[:, None] - signature(baked)).max(axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-3, instance.name


def add_awkward_city():
    add_plane("Ground")
    add_wall().modifiers.new("Row", "ARRAY").relative_offset_displace = (0, 0, 1)
    add_box("House.001", (-20, 20, 0)).scale = (-1, 2, 1)
    add_box("House001", (-10, 20, 0)).data.vertices[7].co.z = 4  # a roof that is not flat
    add_box("Tower_LOD0", (30, 30, 0))
    add_box("Tower_LOD1", (30, 30, 0)).hide_set(True)
    holder = add_object("Holder", None, (0, 40, 0))
    for name, side in (("Sheared", 3), ("Sheared and mirrored", -3)):
        leaning = add_box(name, (2 * side, 0, 0), (side, 2, 3) if side > 0 else (2, 2, 2))
        leaning.parent, leaning.rotation_euler.z, leaning.scale.x, holder.scale = holder, 0.5, side / 3, (2, 1, 1)
    kit = bpy.data.collections.new("Kit")
    painted = add_box("Kiosk", (0, 0, 0), collection=kit)
    painted.data.uv_layers.new()
    add_material(painted)
    add_material(painted)
    painted.data.polygons[5].material_index = 1
    add_instancer("Kiosks", kit, (10, 20, 0))
    add_instancer("More kiosks", kit, (20, 20, 0)).rotation_euler.z = 1
    add_scatter("Scatter", [(40, 20, 0), (50, 20, 0)], add_box("Hut", (60, 20, 0)))
    sign = add_object("Sign", bpy.data.curves.new("Sign", "FONT"), (0, 60, 1))
    sign.data.body, sign.data.extrude = "L", 0.2

"""Splits an object that holds a whole city into one object for each building or block."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ...core.errors import InputError
from ...core.format.glb import ID_KEY
from ...core.geometry.arrays import Ints, runs_of
from ...core.input.city import MAX_COORDINATE
from ...core.input.split_mesh import find_parts
from ..read.meshes import read_values, transformed
from ..settings import metres_per_unit
from ..store import bake_set, storage
from .mesh_parts import MeshParts


def split_objects(scene: Scene, objects: Sequence[Object], *, as_blocks: bool) -> list[Object]:
    """Returns all the parts. Each object remains as its own first part, which is the ground if it has any.

    Raises an InputError, with nothing changed, if one of them cannot be split without loss or none has two parts.
    """
    covered = set(bake_set.covered_objects(scene))
    for obj in objects:
        if obstacle := _obstacle(obj):
            raise InputError(f"Cannot split {obj.name!r}: {obstacle}")
    plans = [(obj, MeshParts(obj.data), _label_faces(obj, metres_per_unit(scene), as_blocks)) for obj in objects]
    if not any(labels.any() for _, _, labels in plans):
        raise InputError(f"Nothing to split: {objects[0].name!r} is a single {'block' if as_blocks else 'building'}")
    parts = {obj: _split(obj, meshes, labels) if labels.any() else [obj] for obj, meshes, labels in plans}
    if heirs := {part for obj in covered.intersection(parts) for part in parts[obj]}:
        bake_set.cover(scene, covered | heirs)
    return [part for own in parts.values() for part in own]


def _obstacle(obj: Any) -> str | None:
    if obj.type != "MESH" or not obj.data.polygons:
        return "it is not a mesh with faces"
    if not all(map(storage.keeps_properties, (obj, *obj.users_collection))):
        return "it is linked from another file, so make it local first"
    if obj.modifiers:
        return f"apply or remove its modifier {obj.modifiers[0].name!r} first, which would act on each part alone"
    if obj.data.shape_keys:
        return "its shape keys would be lost"
    if obj.instance_type != "NONE" or any(child.parent_type.startswith("VERTEX") for child in obj.children):
        return "other objects are placed by its vertices or faces"
    return None


def _label_faces(obj: Any, scale: float, as_blocks: bool) -> Ints:
    mesh, matrix = obj.data, np.array(obj.matrix_world, np.float64)[:3] * scale
    vertices = transformed(read_values(mesh.vertices, "co", np.float32, 3), matrix)
    if not (np.abs(vertices) <= MAX_COORDINATE).all():
        raise InputError(f"Cannot split {obj.name!r}: it has vertices that are NaN, infinite or too far away")
    triangles = read_values(mesh.loop_triangles, "vertices", np.int32, 3)
    faces = read_values(mesh.loop_triangle_polygons, "value", np.int32)
    labels = np.zeros(len(mesh.polygons), np.int64)
    labels[faces] = find_parts(vertices, triangles, faces, as_blocks=as_blocks)
    return labels


def _split(obj: Any, meshes: MeshParts, labels: Ints) -> list[Object]:
    whole, count = obj.data, int(labels.max()) + 1
    faces, starts = np.argsort(labels, kind="stable"), runs_of(labels, count)
    group_names = [group.name for group in obj.vertex_groups]
    collection = bpy.data.collections.new(obj.name)
    parts = [obj, *(obj.copy() for _ in range(1, count))]
    for number, part in enumerate(parts):
        if number:
            part.name = f"{obj.name[:50]} {number:0{len(str(count - 1))}}"
            part.pop(ID_KEY, None)
            collection.objects.link(part)
        part.data, vertices = meshes.make(part.name, faces[starts[number] : starts[number + 1]], with_loose=not number)
        _copy_weights(whole, vertices, group_names, part)
    for parent in obj.users_collection:
        parent.children.link(collection)  # last, so that the view layer is rebuilt once
    if not whole.users:
        bpy.data.meshes.remove(whole)
    return parts


def _copy_weights(whole: Any, vertices: Ints, group_names: list[str], part: Any) -> None:
    groups = [part.vertex_groups.get(name) or part.vertex_groups.new(name=name) for name in group_names]
    for new, old in enumerate(vertices.tolist() if groups else ()):
        for member in whole.vertices[old].groups:
            if member.group < len(groups):
                groups[member.group].add([new], member.weight, "REPLACE")

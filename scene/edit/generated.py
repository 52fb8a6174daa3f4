"""Puts a generated city into a scene."""

import functools
from collections.abc import Iterable
from typing import Any

import bpy
from bpy.types import Collection, Object, Scene

from ...core.generator import GeneratedObject
from ...core.generator.objects import MATERIALS, ONE_SIDED
from ..settings import metres_per_unit


def add_generated(scene: Scene, parent: Collection, generated: Iterable[GeneratedObject]) -> list[Object]:
    """Makes the objects, at their real size in the scene's units, in a new collection within `parent`."""
    scale = 1 / metres_per_unit(scene)
    collection = bpy.data.collections.new("City")
    made, material_of = [], functools.cache(_new_material)
    for each in generated:
        mesh = bpy.data.meshes.new(each.name)
        mesh.from_pydata((each.vertices * scale).tolist(), [], each.triangles.tolist())
        if each.material:
            mesh.materials.append(material_of(each.material))
            mesh.shade_flat()
        obj = bpy.data.objects.new(each.name, mesh)
        obj.location = [scale * value for value in each.location]
        collection.objects.link(obj)
        made.append(obj)
    parent.children.link(collection)  # last, so that the view layer is rebuilt once
    return made


def _new_material(name: str) -> Any:
    material: Any = bpy.data.materials.new(name)
    material.diffuse_color, material.use_backface_culling = MATERIALS[name], name in ONE_SIDED
    if bpy.app.version < (5, 0, 0):
        material.use_nodes = True
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Base Color"].default_value, shader.inputs["Alpha"].default_value = (
        MATERIALS[name],
        MATERIALS[name][3],
    )
    material.surface_render_method = "BLENDED" if MATERIALS[name][3] < 1 else "DITHERED"
    return material

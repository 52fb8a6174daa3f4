"""Puts a generated city into a scene."""

from collections.abc import Iterable

import bpy
from bpy.types import Collection, Object, Scene

from ...core.generator import GeneratedObject
from ..settings import metres_per_unit


def add_generated(scene: Scene, parent: Collection, generated: Iterable[GeneratedObject]) -> list[Object]:
    """Makes the objects, at their real size in the scene's units, in a new collection within `parent`."""
    scale = 1 / metres_per_unit(scene)
    collection = bpy.data.collections.new("City")
    made = []
    for each in generated:
        mesh = bpy.data.meshes.new(each.name)
        mesh.from_pydata((each.vertices * scale).tolist(), [], each.triangles.tolist())
        obj = bpy.data.objects.new(each.name, mesh)
        obj.location = [scale * value for value in each.location]
        collection.objects.link(obj)
        made.append(obj)
    parent.children.link(collection)  # last, so that the view layer is rebuilt once
    return made

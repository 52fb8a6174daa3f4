"""A scene of copies for Blender's exporters, so that none of their options can change what was baked."""

import contextlib
import re
import secrets
from collections.abc import Iterator, Sequence
from typing import Any, Self

import bpy
import numpy as np
from bpy.types import Scene
from mathutils import Matrix

from ...core.errors import PvsError
from ...core.format.glb import ID_KEY
from ...core.geometry.arrays import Floats
from ..bpy_typing import current_context
from .nodes import Node
from .unwelding import unweld_invalid_faces

_SHEAR_TOLERANCE = 1e-5  # of the cosine between two axes: some steps of float32
_OURS = "urban_pvs"  # begins the name of each custom property of the add-on


class TempScene:
    """Owns all that an export adds to the open file, and removes it on leaving."""

    def __init__(self, original: Scene) -> None:
        self._original, self._blocks = original, list[Any]()
        self._prefix = f"{_OURS}_{secrets.token_hex(4)}_"
        self._names: dict[str, str] = {}
        self._placed: dict[Node, tuple[Any, Floats]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        bpy.data.batch_remove(self._blocks)

    def with_real_names(self, text: str) -> str:
        """Blender lets no copy have its original's name, so they are put back in the file."""
        return re.sub(rf"{self._prefix}\d{{8}}", lambda found: self._names[found[0]], text)

    def copy_mesh(self, evaluated: Any, materials: Sequence[Any]) -> Any:
        """An evaluated object's faces."""
        data: Any = bpy.data
        mesh = self.adopt(data.meshes.new_from_object(evaluated), evaluated.data.name)
        for slot, material in enumerate(materials):  # an object's own materials overrule its mesh's
            if slot < len(mesh.materials):
                mesh.materials[slot] = material
            else:
                mesh.materials.append(material)
        unweld_invalid_faces(mesh)
        return mesh

    def adopt(self, block: Any, name: str) -> Any:
        """Takes over a data-block that is to have that name in the file."""
        self._blocks.append(block)
        block.name = self._next_name()
        self._names[block.name] = self.with_real_names(name)
        return block

    def export(self, nodes: Sequence[Node], operator: str, **options: Any) -> dict[str, Node]:
        """Runs one of `bpy.ops.export_scene` on the nodes alone, and returns them by the names that it has written."""
        exporters: Any = bpy.ops.export_scene
        if operator not in dir(exporters):
            raise PvsError(f"Blender's exporter for {operator} is off: turn it on in Preferences > Add-ons")
        scene, original = self.adopt(bpy.data.scenes.new(self._next_name()), self._original.name), self._original
        for name in ("frame_start", "frame_end", "frame_step", "frame_current"):
            setattr(scene, name, getattr(original, name))
        scene.render.fps, scene.render.fps_base = original.render.fps, original.render.fps_base
        for name in ("resolution_x", "resolution_y", "pixel_aspect_x", "pixel_aspect_y"):  # for the cameras
            setattr(scene.render, name, getattr(original.render, name))
        _copy_properties(original, scene)
        placed = {self._place(node, scene)[0].name: node for node in nodes}
        for node in nodes:
            for modifier in self._placed[node][0].modifiers if node.armature else ():
                if modifier.type == "ARMATURE" and node.armature:
                    modifier.object = self._placed[node.armature][0]
        try:
            with _switched_to(scene):
                outcome = getattr(exporters, operator)(**options)
        except RuntimeError as error:
            lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
            raise PvsError(f"Blender's exporter for {operator} failed: {lines[-1]}") from error
        if outcome != {"FINISHED"}:
            raise PvsError(f"Blender's exporter for {operator} gave up")
        return placed

    def _place(self, node: Node, scene: Any) -> tuple[Any, Floats]:
        """Its object, and the shear, which a node cannot have and so leaves to its mesh and its children."""
        if node in self._placed:
            return self._placed[node]
        parent, inherited = self._place(node.parent, scene) if node.parent else (None, np.eye(4))
        local, left = inherited @ node.local, np.eye(4)
        if node.is_posed:
            obj = self._posed_copy(node)
            kind = obj.parent_type if parent and obj.parent_type in ("BONE", "ARMATURE") else "OBJECT"
            obj.parent, obj.parent_type, obj.matrix_parent_inverse = parent, kind, Matrix(local.tolist())
        else:
            mesh = node.mesh
            if _is_sheared(local[:3, :3]):
                left[:3, :3], local[:3, :3] = _without_shear(local[:3, :3])
                if mesh:
                    mesh = self.adopt(mesh.copy(), mesh.name)
                    mesh.transform(Matrix(left.tolist()))
            obj = self.adopt(bpy.data.objects.new(self._next_name(), mesh), node.name)
            obj.parent, obj.rotation_mode = parent, "QUATERNION"
            obj.matrix_basis = Matrix(local.tolist())
            if node.source:
                _copy_properties(node.source, obj)
        if node.id:
            obj[ID_KEY] = node.id
        scene.collection.objects.link(obj)
        self._placed[node] = obj, left
        return obj, left

    def _posed_copy(self, node: Node) -> Any:
        """It has its source's animation and constraints, and its light, camera, bones, skin or shape keys."""
        source: Any = node.source
        obj = self.adopt(source.copy(), node.name)
        obj.hide_viewport, obj.hide_render, obj.instance_type = False, False, "NONE"
        for key in [key for key in obj.keys() if key.startswith(_OURS)]:  # noqa: SIM118 (it is no dict)
            del obj[key]
        if obj.type == "MESH" and (node.mesh or not node.is_shown):
            obj.modifiers.clear()
            obj.data = node.mesh or self.adopt(bpy.data.meshes.new(""), node.name)
        elif obj.type == "MESH" and obj.data.shape_keys:  # applying a modifier would lose them
            for modifier in [each for each in obj.modifiers if each.type != "ARMATURE"]:
                obj.modifiers.remove(modifier)
        return obj

    def _next_name(self) -> str:
        return f"{self._prefix}{len(self._blocks):08}"  # ascending, since Blender keeps its lists sorted


def _copy_properties(source: Any, target: Any) -> None:
    for key, value in source.items():
        if not key.startswith(_OURS) and key not in source.bl_rna.properties:
            target[key] = value


def _without_shear(linear: Floats) -> tuple[Floats, Floats]:
    """The shear, and the nearest rotation. That keeps the mirroring, by which engines tell a face's front."""
    before, _, after = np.linalg.svd(linear)
    if np.linalg.det(linear) == 0 and np.linalg.det(before @ after) < 0:
        before[:, -1] *= -1
    return (before @ after).T @ linear, before @ after


def _is_sheared(linear: Floats) -> bool:
    """A flattened axis counts too, because no rotation can be taken from it."""
    lengths = np.linalg.norm(linear, axis=0)
    slants = np.abs(np.triu(linear.T @ linear, 1))
    return bool(not lengths.all() or (slants > _SHEAR_TOLERANCE * np.outer(lengths, lengths)).any())


@contextlib.contextmanager
def _switched_to(scene: Any) -> Iterator[None]:
    context = current_context()
    _renew_owner(context)
    window = context.window
    shown = window and (window.scene, window.view_layer)
    try:
        with context.temp_override(scene=scene, view_layer=scene.view_layers[0], active_object=None):
            yield
    finally:
        if shown and window.scene != shown[0]:  # the glTF exporter leaves the window on the scene that it exported
            window.scene, window.view_layer = shown
        _renew_owner(context)


def _renew_owner(context: Any) -> None:
    """Reading this makes the current scene the owner of `bpy.context`, and so of `bpy.context.window`.

    Blender keeps that owner after the scene is freed, and writes to it when anything sets the window's scene.
    """
    context.tool_settings  # noqa: B018

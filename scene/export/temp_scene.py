"""A scene of plain copies for Blender's exporters, so that none of their options can change what was baked."""

import contextlib
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import bpy
import numpy as np
from mathutils import Matrix

from ...core.errors import PvsError
from ...core.format.glb import ID_KEY
from ...core.geometry.arrays import Floats
from ..bpy_typing import current_context
from .unwelding import unweld_invalid_faces

_SHEAR_TOLERANCE = 1e-6  # of the cosine between two axes: a few steps of float32


@dataclass(frozen=True, eq=False)
class Item:
    """One node of the exported file."""

    name: str
    mesh: Any
    """A copy on the temporary scene, in metres."""
    matrix: Floats
    """(3, 4), from the original mesh to the world in metres."""
    id: str | None
    lod_group: tuple[int, str] | None = None
    """The number and the name of the building of which it is one level of detail."""


class TempScene:
    """Owns all that an export adds to the open file, and removes it on leaving."""

    def __init__(self) -> None:
        self._blocks: list[Any] = []
        self._prefix = f"urban_pvs_{secrets.token_hex(4)}_"
        self._scale = 1.0
        self._groups: dict[tuple[int, str], Any] = {}
        self.names: dict[str, str] = {}
        """The name for the file, by that of a copy. Blender lets no copy have its original's."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        bpy.data.batch_remove(self._blocks)

    def copy_mesh(self, evaluated: Any, materials: Sequence[Any], scale: float) -> Any:
        """An evaluated object's faces, at `scale` metres a unit."""
        data: Any = bpy.data
        mesh = self.adopt(data.meshes.new_from_object(evaluated), evaluated.data.name)
        for slot, material in enumerate(materials):  # an object's own materials overrule its mesh's
            if slot < len(mesh.materials):
                mesh.materials[slot] = material
            else:
                mesh.materials.append(material)
        unweld_invalid_faces(mesh)
        self._scale = scale
        if scale != 1:
            mesh.transform(Matrix.Scale(scale, 4))
        return mesh

    def adopt(self, block: Any, name: str) -> Any:
        self._blocks.append(block)
        block.name = self._next_name()
        self.names[block.name] = name
        return block

    def export(self, items: Sequence[Item], operator: str, **options: Any) -> dict[str, Item]:
        """Runs one of `bpy.ops.export_scene` on the items alone, and returns them by the names that it has written."""
        exporters: Any = bpy.ops.export_scene
        if operator not in dir(exporters):
            raise PvsError(f"Blender's exporter for {operator} is off: turn it on in Preferences > Add-ons")
        scene = self.adopt(bpy.data.scenes.new(self._next_name()), "Scene")
        placed = {self._place(item, scene): item for item in items}
        try:
            with _switched_to(scene):
                outcome = getattr(exporters, operator)(**options)
        except RuntimeError as error:
            lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
            raise PvsError(f"Blender's exporter for {operator} failed: {lines[-1]}") from error
        if outcome != {"FINISHED"}:
            raise PvsError(f"Blender's exporter for {operator} gave up")
        return placed

    def _place(self, item: Item, scene: Any) -> str:
        matrix, mesh = np.eye(4), item.mesh
        matrix[:3, :3], matrix[:3, 3] = item.matrix[:, :3] / self._scale, item.matrix[:, 3]
        if _is_sheared(matrix[:3, :3]):
            # A node has no shear. It keeps the mirroring, by which engines tell a face's front.
            mirror, shear = np.diag([-1.0 if np.linalg.det(matrix) < 0 else 1.0, 1, 1]), np.eye(4)
            shear[:3, :3], matrix[:3, :3] = mirror @ matrix[:3, :3], mirror
            mesh = self.adopt(mesh.copy(), self.names[mesh.name])
            mesh.transform(Matrix(shear.tolist()))
        obj = self.adopt(bpy.data.objects.new(self._next_name(), mesh), item.name)
        obj.parent = item.lod_group and self._group(item.lod_group, scene)
        obj.rotation_mode = "QUATERNION"
        obj.matrix_world = Matrix(matrix.tolist())
        if item.id:
            obj[ID_KEY] = item.id
        scene.collection.objects.link(obj)
        return str(obj.name)

    def _group(self, key: tuple[int, str], scene: Any) -> Any:
        """Unity makes one LOD group of all the levels under a parent, so each building needs its own."""
        if key not in self._groups:
            self._groups[key] = self.adopt(bpy.data.objects.new(self._next_name(), None), key[1])
            scene.collection.objects.link(self._groups[key])
        return self._groups[key]

    def _next_name(self) -> str:
        return f"{self._prefix}{len(self._blocks):08}"  # ascending, since Blender keeps its lists sorted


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

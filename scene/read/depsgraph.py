"""What Blender has evaluated of a view layer: which objects can be read, and the instances that they make."""

from collections import defaultdict
from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Object, Scene, ViewLayer

from ...core.geometry.arrays import Floats
from ..settings import metres_per_unit
from .meshes import Layer, Shape, read_shape

_UNREAD_TYPES = {"CURVES", "POINTCLOUD", "VOLUME", "GREASEPENCIL"}
_END_OF_PATH = 2**31 - 1  # fills the unused levels of a persistent_id


class Contents(NamedTuple):
    name: str
    shape: Shape
    materials: tuple[Any, ...]


@dataclass(frozen=True)
class Instance:
    """What must be copied at once from an instance, which Blender lends only while it is iterated over."""

    original: Object
    matrix: Any
    made_by_nodes: Contents | None
    """A mesh that no object holds."""


class Evaluation:
    """Void once the scene changes."""

    def __init__(
        self, scene: Scene, view_layer: ViewLayer, layers_for: Callable[[tuple[Any, ...]], Set[Layer]] = lambda _: set()
    ) -> None:
        """`layers_for` tells what to read of a mesh that has some materials, beside its faces."""
        self._layers_for = layers_for
        self._view_layer: Any = view_layer
        self._scale = metres_per_unit(scene)
        self._shapes: dict[int, Shape] = {}
        self._instanced: set[int] = set()
        self.instances: dict[int, list[Instance]] = defaultdict(list)
        """By the instancer's `session_uid`, as are the two sets."""
        self.shown: set[int] = set()
        self.partly_read: set[int] = set()
        depsgraph: Any = view_layer.depsgraph
        for instance in depsgraph.object_instances:
            if instance.is_instance:
                self._note_instance(instance)
            else:
                self.shown.add(instance.object.original.session_uid)

    def of(self, obj: Object) -> Any:
        return obj.evaluated_get(self._view_layer.depsgraph)

    def is_enabled(self, obj: Object) -> bool:
        """Whether it is shown or merely hidden. One that is disabled may be half evaluated, for the sake of others."""
        is_in_layer = obj.session_uid in self.shown or (not obj.hide_viewport and obj.session_uid in self._members)
        return is_in_layer and bool(self.of(obj).is_evaluated)

    def contents(self, evaluated: Any) -> Contents:
        materials = tuple(slot.material and slot.material.original for slot in evaluated.material_slots)
        return Contents(
            evaluated.data.name, read_shape(evaluated, self._shapes, self._layers_for(materials)), materials
        )

    def contents_of(self, instance: Instance) -> Contents:
        return instance.made_by_nodes or self.contents(self.of(instance.original))

    def helper(self, obj: Object) -> tuple[Any, Floats] | None:
        """An object to read in a helper's place, and its world matrix. None if it is disabled and needs evaluating."""
        if self.is_enabled(obj) or obj.session_uid in self._instanced:
            return self.of(obj), np.array(self.of(obj).matrix_world, np.float64)
        matrix = _resting_matrix(obj)
        return None if matrix is None or obj.modifiers or getattr(obj.data, "shape_keys", None) else (obj, matrix)

    def in_metres(self, matrix: Any) -> Floats:
        """The upper three rows of a world matrix."""
        return np.array(matrix, np.float64)[:3] * self._scale

    def _note_instance(self, instance: Any) -> None:
        lent, holder, owner = instance.object, instance.instance_object, instance.parent.original.session_uid
        self.shown.add(owner)
        # Blender lists an object's own geometry as an instance where it is of another kind, as is the mesh of a text.
        if holder == instance.parent and instance.persistent_id[1] == _END_OF_PATH:
            if lent.type in _UNREAD_TYPES and holder.type == "MESH":
                self.partly_read.add(owner)
        elif lent.type == "MESH":
            is_held = holder.type == "MESH" and lent.data.as_pointer() == holder.data.as_pointer()
            made = None if is_held else self.contents(lent)
            self._instanced.add(holder.original.session_uid)
            self.instances[owner].append(Instance(holder.original, instance.matrix_world.copy(), made))

    @cached_property
    def _members(self) -> set[int]:
        """The objects in the view layer's enabled collections."""
        members: set[int] = set()
        pending = [self._view_layer.layer_collection]
        while pending:
            layer = pending.pop()
            if not layer.collection.hide_viewport:
                pending.extend(layer.children)
                members.update(() if layer.exclude else (obj.session_uid for obj in layer.collection.objects))
        return members


def _resting_matrix(obj: Object) -> Floats | None:
    """Blender does not keep `matrix_world` up to date for a disabled object."""
    if obj.constraints or (obj.parent and (obj.parent_type != "OBJECT" or obj.parent.type == "CURVE")):
        return None
    own = np.array(obj.matrix_basis, np.float64)
    if obj.parent is None:
        return own
    above = _resting_matrix(obj.parent)
    return None if above is None else above @ np.array(obj.matrix_parent_inverse) @ own

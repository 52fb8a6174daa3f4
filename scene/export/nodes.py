"""The hierarchy of an exported file: a node for each object and instance that ships, and for each of its ancestors."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.geometry.arrays import Floats
from ..read.animation import is_animated
from ..read.depsgraph import Evaluation

_IDENTITY = np.eye(4)
_SAME_SPACE = 1e-3  # Blender units, between two matrices that were each rounded to float32


@dataclass(eq=False)
class Node:
    """Its matrices are 4 x 4, in Blender units. It is an empty until it is given what it shows."""

    name: str
    source: Object | None
    """The object whose custom properties it takes."""
    world: Floats
    parent: "Node | None" = None
    is_posed: bool = False
    """Whether it takes its source's transform, animation, rig and data, rather than standing still at `local`."""
    local: Floats = field(default_factory=_IDENTITY.copy)
    """From its own space to its parent's. For a posed one, from the space of its source's transform."""
    armature: "Node | None" = None
    is_shown: bool = False
    mesh: Any = None
    """A copy that is made for the export."""
    id: str | None = None


class Hierarchy:
    """Makes the nodes as they are asked for."""

    def __init__(self, evaluation: Evaluation) -> None:
        self.nodes: list[Node] = []
        self._evaluation = evaluation
        self._groups: dict[tuple[int, Node | None], Node] = {}
        self._nested: dict[Node | None, list[tuple[Any, Node]]] = defaultdict(list)
        self._members: dict[tuple[Node | None, Object], list[tuple[Floats, Node]]] = defaultdict(list)

    def of_object(self, obj: Object, instancer: Node | None = None, space: Floats = _IDENTITY) -> Node:
        """An object of the scene, or a member of a collection that an instancer takes through `space` to the world."""
        for known, node in self._members[instancer, obj]:
            if np.allclose(known, space, rtol=1e-5, atol=_SAME_SPACE):
                return node
        parent = self.of_object(obj.parent, instancer, space) if obj.parent else self._holder(obj, instancer, space)
        name = f"{instancer.name}/{obj.name}" if instancer else obj.name
        node = Node(name, obj, space @ self._world_of(obj), parent)
        # A constraint works in the world, and so cannot follow its object into an instance.
        node.is_posed = _is_posed(obj) and not (instancer and obj.constraints)
        basis = np.array(obj.matrix_basis, np.float64)
        if obj.parent and obj.parent.type != "CURVE" and obj.parent_type in ("OBJECT", "ARMATURE", "BONE"):
            node.local = np.array(obj.matrix_parent_inverse, np.float64)
        elif obj.parent:
            node.local = _relative(parent, node.world) @ np.linalg.pinv(basis)
        else:
            node.local = _relative(parent, space)
        if not node.is_posed:
            node.local = _relative(parent, node.world) if obj.constraints else node.local @ basis
        self._members[instancer, obj].append((space, node))
        self.nodes.append(node)
        if obj.instance_type == "COLLECTION" and obj.instance_collection:
            self._nested[instancer].append((obj.instance_collection, node))
        if rig := next((each.object for each in _modifiers(obj, "ARMATURE") if each.object), None):
            node.armature = self.of_object(rig, instancer, space)
        return node

    def of_instance(self, instancer: Node, source: Object, world: Floats, *, is_member: bool) -> Node:
        """One that `is_member` of an instanced collection keeps its parents and its animation."""
        own = self._world_of(source)
        if is_member and np.linalg.matrix_rank(own) == len(own):
            node = self.of_object(source, instancer, world @ np.linalg.inv(own))
            if not node.is_shown:  # or it is a second instance in the same place
                return node
        self.nodes.append(Node(f"{instancer.name}/{source.name}", source, world, instancer))
        self.nodes[-1].local = _relative(instancer, world)
        return self.nodes[-1]

    def group_level(self, node: Node, number: int, name: str) -> None:
        """Unity makes one LOD group of all the levels under a parent, so each building needs its own."""
        if node.is_posed or (node.parent and node.parent.name == name):
            return
        if (number, node.parent) not in self._groups:
            group = Node(name, None, node.parent.world if node.parent else _IDENTITY, node.parent)
            self._groups[number, node.parent] = group
            self.nodes.append(group)
        node.parent = self._groups[number, node.parent]

    def _holder(self, obj: Object, instancer: Node | None, space: Floats) -> Node | None:
        """The innermost instancer of a member, if that is known, so that the member moves with it."""
        for collection, node in self._nested[instancer] if instancer else ():
            offset = np.eye(4)
            offset[:3, 3] = collection.instance_offset
            if (
                np.allclose(node.world, space @ offset, rtol=1e-5, atol=_SAME_SPACE)
                and obj.name in collection.all_objects
            ):
                return node
        return instancer

    def _world_of(self, obj: Object) -> Floats:
        found = self._evaluation.helper(obj)
        world = found[1] if found else np.array(self._evaluation.of(obj).matrix_world, np.float64)
        return world if np.isfinite(world).all() else _IDENTITY


def deforms(obj: Object) -> bool:
    """Whether it has a skin or shape keys."""
    return bool(_modifiers(obj, "ARMATURE") or (obj.type == "MESH" and getattr(obj.data, "shape_keys", None)))


def _is_posed(obj: Object) -> bool:
    has_own_data = obj.type in ("LIGHT", "CAMERA", "ARMATURE")
    is_on_bone = obj.parent is not None and obj.parent_type == "BONE"
    return has_own_data or is_on_bone or deforms(obj) or is_animated(obj) or bool(obj.constraints)


def _modifiers(obj: Object, kind: str) -> list[Any]:
    return [each for each in obj.modifiers if each.type == kind]


def _relative(parent: Node | None, world: Floats) -> Floats:
    return world if parent is None else np.linalg.pinv(parent.world) @ world

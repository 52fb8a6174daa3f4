"""What goes into an export: the level, with each mesh as the bake reads it, and its id if it is still as baked."""

from collections import defaultdict
from collections.abc import Iterator, Set
from dataclasses import dataclass
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object, Scene, ViewLayer

from ...core.format.glb import NO_ID
from ...core.geometry.arrays import Floats
from ...core.query.bake import Bake
from ..read.depsgraph import Contents, Evaluation, Instance
from ..read.engine_names import why_removed
from ..read.mesh_instances import SURFACE_TYPES, MeshInstance, can_be_baked, fingerprint_of
from ..read.meshes import Shape
from ..read.render_visibility import find_unrendered_members, why_only_instances_render
from ..roles import Roles, proxy_of
from ..sync.binding import Binding
from .nodes import Hierarchy, Node, deforms
from .temp_scene import TempScene

_WITHOUT_FACES = ("EMPTY", "LIGHT", "CAMERA", "ARMATURE")


@dataclass(frozen=True, eq=False)
class ExportSet:
    nodes: list[Node]
    lacking: list[str]
    """The placements that no export of the scene would have as they were baked."""
    elsewhere: list[str]
    """Those outside the district."""
    unreadable: list[str]
    """What ought to be drawn, and cannot be exported."""


class _Found(NamedTuple):
    """One mesh of an object, its own or an instance."""

    name: str
    contents: Contents
    matrix: Floats
    is_rendered: bool
    instance: Instance | None = None


def choose_export_set(
    scene: Scene, view_layer: ViewLayer, bake: Bake, binding: Binding, owners: Set[int] | None, temp: TempScene
) -> ExportSet:
    """`owners` limits it to a district. The meshes are copies, which last as long as the temporary scene."""
    finder, baked = _Finder(scene, view_layer, temp), _Baked(binding)
    hierarchy, unreadable, settled = Hierarchy(finder), [], set[int]()
    no_id, always = NO_ID if binding.staleness.changed else None, bake.placements.always_visible
    for obj in sorted(scene.objects, key=lambda obj: obj.name_full):
        if owners is not None and obj.session_uid not in owners:
            continue
        is_shown = finder.is_shown(obj)
        if finder.ships_without_faces(obj):
            hierarchy.of_object(obj).is_shown = True
        for other in finder.others[obj.session_uid] if is_shown else ():
            _node_of(hierarchy, obj, other).is_shown = True
        for found in finder.meshes_of(obj) if can_be_baked(obj) else ():
            instance, row = baked.take(obj, found)
            if row is not None:
                settled.add(row)  # even if it is not rendered: it was not when it was baked, so it hides nothing
            if not _is_for_the_engine(obj, found) and (not found.is_rendered or (row is None and not is_shown)):
                continue
            if not (np.isfinite(found.matrix).all() and np.isfinite(found.contents.shape.vertices).all()):
                unreadable.append(instance.name if instance else found.name)
                continue
            node = _node_of(hierarchy, obj, found.instance)
            node.is_shown, node.id = True, no_id if row is None else bake.placements.ids[row]
            node.name = instance.name if instance else found.name
            _dress(
                hierarchy, node, instance, finder.copy_of(found.contents), is_baked=row is not None and not always[row]
            )
    unusable = {note.index for note in bake.notes if note.kind == "unusable"}
    bound = zip(binding.instances, binding.rows, strict=True)
    elsewhere = {
        row for instance, row in bound if owners is not None and row is not None and instance.owner not in owners
    }
    accounted = settled | unusable | elsewhere
    return ExportSet(
        hierarchy.nodes,
        [name for row, name in enumerate(bake.names) if row not in accounted],
        [bake.names[row] for row in sorted(elsewhere)],
        unreadable + finder.find_disabled({bake.names[row] for row in unusable}, owners),
    )


def _dress(hierarchy: Hierarchy, node: Node, instance: MeshInstance | None, mesh: Any, *, is_baked: bool) -> None:
    """Shape keys that stand still were baked as they stand, and a reader binds no mesh that has any."""
    if is_baked or not (node.is_posed and node.source and deforms(node.source)):
        node.mesh = mesh
    if instance and instance.level and instance.lod_group >= 0:
        hierarchy.group_level(node, instance.lod_group, instance.level.stem)


def _node_of(hierarchy: Hierarchy, obj: Object, instance: Instance | None) -> Node:
    if instance is None:
        return hierarchy.of_object(obj)
    is_member = obj.instance_type == "COLLECTION" and instance.made_by_nodes is None
    world = np.array(instance.matrix, np.float64)
    return hierarchy.of_instance(hierarchy.of_object(obj), instance.original, world, is_member=is_member)


def _is_for_the_engine(obj: Object, found: _Found) -> bool:
    """A collider or a navigation mesh, which artists hide, and of which an engine makes something else."""
    return why_removed(found.instance.original if found.instance else obj) is not None


class _Finder(Evaluation):
    """Copies each mesh as it is read, since Blender only lends those that Geometry Nodes make."""

    def __init__(self, scene: Scene, view_layer: ViewLayer, temp: TempScene) -> None:
        self._temp_scene, self._scene = temp, scene
        self._copies: dict[tuple[Shape, tuple[Any, ...]], Any] = {}
        self._unrendered, self._roles = find_unrendered_members(view_layer), Roles()
        self._proxies = set(map(proxy_of, bpy.data.objects))
        self.others: dict[int, list[Instance]] = defaultdict(list)
        """The instances of lights, cameras, rigs and empties, by the instancer's `session_uid`."""
        super().__init__(scene, view_layer)

    def _note_instance(self, instance: Any) -> None:
        super()._note_instance(instance)
        source = instance.instance_object.original
        if instance.object.type in _WITHOUT_FACES and not (source.type == "LIGHT" and source.hide_render):
            self.others[instance.parent.original.session_uid].append(
                Instance(source, instance.matrix_world.copy(), None)
            )

    def ships_without_faces(self, obj: Object) -> bool:
        """An empty, a camera or a rig does even if it is hidden, since no render shows one. So does a path."""
        is_helper = self._roles.limits_cells(obj) and not self._roles.of(obj) and obj.type != "CAMERA"
        if is_helper or obj in self._proxies or obj.session_uid not in self._members:
            return False
        if obj.type in SURFACE_TYPES:
            return (
                self.is_enabled(obj) and self._is_rendered(obj) and not len(self.contents(self.of(obj)).shape.triangles)
            )
        return obj.type != "LIGHT" or not (obj.hide_render or obj.session_uid in self._unrendered)

    def contents(self, evaluated: Any) -> Contents:
        found = super().contents(evaluated)
        if len(found.shape.triangles) and (found.shape, found.materials) not in self._copies:
            copy = self._temp_scene.copy_mesh(evaluated, found.materials)
            self._copies[found.shape, found.materials] = copy
        return found

    def copy_of(self, contents: Contents) -> Any:
        return self._copies[contents.shape, contents.materials]

    def is_shown(self, obj: Object) -> bool:
        """Whether it is meant to be in the game, where the bake does not settle that."""
        is_helper = self._roles.limits_cells(obj) and not self._roles.of(obj)
        return not is_helper and obj.session_uid in self.shown

    def meshes_of(self, obj: Object) -> Iterator[_Found]:
        if obj in self._proxies or not self.is_enabled(obj):
            return
        is_rendered, found = self._is_rendered(obj), []
        if obj.type in SURFACE_TYPES:
            evaluated, is_drawn = self.of(obj), is_rendered and not why_only_instances_render(obj)
            found.append(_Found(obj.name, self.contents(evaluated), self.in_metres(evaluated.matrix_world), is_drawn))
        for each in self.instances[obj.session_uid]:
            source = each.original
            # Geometry Nodes and particles render the instances of a source that is not rendered itself.
            is_off = source in self._proxies or (obj.instance_type == "COLLECTION" and source.hide_render)
            name, matrix = f"{obj.name}/{source.name}", self.in_metres(each.matrix)
            found.append(_Found(name, self.contents_of(each), matrix, is_rendered and not is_off, each))
        yield from (mesh for mesh in found if len(mesh.contents.shape.triangles))

    def find_disabled(self, names: Set[str], owners: Set[int] | None) -> list[str]:
        """Those of some objects that would be rendered, but that Blender does not evaluate."""
        wanted = (obj for obj in self._scene.objects if owners is None or obj.session_uid in owners)
        return [obj.name for obj in wanted if obj.name in names and self._is_rendered(obj) and not self.is_enabled(obj)]

    def _is_rendered(self, obj: Object) -> bool:
        is_off = obj.hide_render or obj.session_uid in self._unrendered
        return not (is_off or obj.is_holdout or obj.is_shadow_catcher) and obj.visible_camera


class _Baked:
    """Finds a mesh among the mesh instances of a binding, which were read from the same evaluation."""

    def __init__(self, binding: Binding) -> None:
        self._digests: dict[Shape, bytes] = {}
        self._waiting: dict[tuple[int, bytes, bytes], list[tuple[MeshInstance, int | None]]] = defaultdict(list)
        for instance, row in reversed(list(zip(binding.instances, binding.rows, strict=True))):
            if instance.matrix is not None:
                self._waiting[self._key(instance.owner, instance.shape, instance.matrix)].append((instance, row))

    def take(self, owner: Object, found: _Found) -> tuple[MeshInstance | None, int | None]:
        waiting = self._waiting[self._key(owner.session_uid, found.contents.shape, found.matrix)]
        return waiting.pop() if waiting else (None, None)

    def _key(self, owner: int, shape: Shape, matrix: Floats) -> tuple[int, bytes, bytes]:
        if shape not in self._digests:
            self._digests[shape] = fingerprint_of(shape.vertices.tobytes(), shape.triangles.tobytes())
        return owner, self._digests[shape], matrix.tobytes()

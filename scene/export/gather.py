"""What goes into an export: every mesh that is drawn, as the bake reads it, with its id if it is still as baked."""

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
from ..read.depsgraph import Contents, Evaluation
from ..read.mesh_instances import SURFACE_TYPES, MeshInstance, can_be_baked, fingerprint_of
from ..read.meshes import Shape
from ..read.render_visibility import find_unrendered_members, why_only_instances_render
from ..roles import Roles, proxy_of
from ..settings import metres_per_unit
from ..sync.binding import Binding
from .temp_scene import Item, TempScene


@dataclass(frozen=True, eq=False)
class ExportSet:
    items: list[Item]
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


def choose_export_set(
    scene: Scene, view_layer: ViewLayer, bake: Bake, binding: Binding, owners: Set[int] | None, temp: TempScene
) -> ExportSet:
    """`owners` limits it to a district. The meshes are copies, which last as long as the temporary scene."""
    finder, baked = _Finder(scene, view_layer, temp), _Baked(binding)
    items, unreadable, settled = [], [], set[int]()
    no_id = NO_ID if binding.staleness.changed else None
    for obj in sorted(filter(can_be_baked, scene.objects), key=lambda obj: obj.name_full):
        if owners is not None and obj.session_uid not in owners:
            continue
        is_shown = finder.is_shown(obj)
        for found in finder.meshes_of(obj):
            instance, row = baked.take(obj, found)
            name = instance.name if instance else found.name
            if row is not None:
                settled.add(row)  # even if it is not rendered: it was not when it was baked, so it hides nothing
            if not found.is_rendered or (row is None and not is_shown):
                continue
            if np.isfinite(found.matrix).all() and np.isfinite(found.contents.shape.vertices).all():
                placement_id = no_id if row is None else bake.placements.ids[row]
                items.append(
                    Item(name, finder.copy_of(found.contents), found.matrix, placement_id, _group_of(instance))
                )
            else:
                unreadable.append(name)
    unusable = {note.index for note in bake.notes if note.kind == "unusable"}
    bound = zip(binding.instances, binding.rows, strict=True)
    elsewhere = {
        row for instance, row in bound if owners is not None and row is not None and instance.owner not in owners
    }
    accounted = settled | unusable | elsewhere
    return ExportSet(
        items,
        [name for row, name in enumerate(bake.names) if row not in accounted],
        [bake.names[row] for row in sorted(elsewhere)],
        unreadable + finder.find_disabled({bake.names[row] for row in unusable}, owners),
    )


def _group_of(instance: MeshInstance | None) -> tuple[int, str] | None:
    if instance and instance.level and instance.lod_group >= 0:
        return instance.lod_group, instance.level.stem
    return None


class _Finder(Evaluation):
    """Copies each mesh as it is read, since Blender only lends those that Geometry Nodes make."""

    def __init__(self, scene: Scene, view_layer: ViewLayer, temp: TempScene) -> None:
        self._temp_scene, self._scene = temp, scene
        self._copies: dict[tuple[Shape, tuple[Any, ...]], Any] = {}
        self._unrendered, self._roles = find_unrendered_members(view_layer), Roles()
        self._proxies = set(map(proxy_of, bpy.data.objects))
        super().__init__(scene, view_layer)

    def contents(self, evaluated: Any) -> Contents:
        found = super().contents(evaluated)
        if len(found.shape.triangles) and (found.shape, found.materials) not in self._copies:
            copy = self._temp_scene.copy_mesh(evaluated, found.materials, metres_per_unit(self._scene))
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
        for object_instance in self.instances[obj.session_uid]:
            source = object_instance.original
            # Geometry Nodes and particles render the instances of a source that is not rendered itself.
            is_off = source in self._proxies or (obj.instance_type == "COLLECTION" and source.hide_render)
            name, matrix = f"{obj.name}/{source.name}", self.in_metres(object_instance.matrix)
            found.append(_Found(name, self.contents_of(object_instance), matrix, is_rendered and not is_off))
        yield from (each for each in found if len(each.contents.shape.triangles))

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

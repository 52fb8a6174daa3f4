"""Reads a scene as mesh instances, a few at a time."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene, ViewLayer
from mathutils import Matrix

from ...core.advice.causes import NEVER_HIDES
from ...core.geometry.arrays import Floats
from ...core.input.city import MAX_COORDINATE
from ..roles import Role, Roles, is_start, proxy_of
from ..steps import Steps, part
from ..sync import changes
from .animation import find_moving
from .cell_faces import read_cell_faces
from .cell_limits import read_cell_limits
from .depsgraph import Contents, Evaluation
from .doors import open_doors
from .engine_names import why_moved, why_removed
from .instancers import Nesting, makes_instances
from .keyframes import sweep_of
from .lod import Levels
from .materials import Surfaces
from .mesh_instances import SURFACE_TYPES, MeshInstance, Surface, can_be_baked
from .render_visibility import find_unrendered_members, why_only_instances_render, why_unrendered
from .skies import set_skies_aside


@dataclass(frozen=True, eq=False)
class Reading:
    instances: list[MeshInstance]
    """Of every object that is not ignored, in order of name, so that the order of creation plays no part."""
    cell_limits: Floats | None
    limits_problem: str | None
    """Why the objects that limit the cells cannot be read. It stops a bake, but nothing else."""
    cell_faces: list[Floats] | None = None
    starts: Floats | None = None


def read_scene(scene: Scene, view_layer: ViewLayer) -> Steps[Reading]:
    """Do not resume it once the scene has changed."""
    objects = sorted(filter(can_be_baked, scene.objects), key=lambda obj: obj.name_full)
    yield 0.0
    surfaces = Surfaces()
    evaluation = Evaluation(scene, view_layer, surfaces.layers_for)
    yield 0.0
    roles = Roles()
    levels = Levels(obj.name for obj in bpy.data.objects if can_be_baked(obj))
    yield 0.0
    reader = _Reader(view_layer, evaluation, roles, levels, surfaces)
    yield 0.0
    instances: list[MeshInstance] = []
    for done, obj in enumerate(objects):
        for instance in reader.instances_of(obj):
            _ = instance.fingerprint  # now, while the work still comes in short steps
            instances.append(instance)
            yield done / len(objects)
    instances = set_skies_aside(instances)
    yield 1.0
    instances = yield from part(open_doors(instances), 1, 1)
    helpers = list(filter(roles.limits_cells, scene.objects))
    markers = sorted(filter(is_start, scene.objects), key=lambda obj: obj.name_full)
    changes.watch(scene, helpers + markers)
    starts = np.array([evaluation.in_metres(obj.matrix_world)[:, 3] for obj in markers]) if markers else None
    limits, problem = read_cell_limits((obj for obj in helpers if not roles.makes_cells(obj)), evaluation)
    faces, faces_problem = read_cell_faces(filter(roles.makes_cells, helpers), evaluation)
    return Reading(levels.group(instances), limits, problem or faces_problem, faces, starts)


@dataclass(frozen=True)
class _Eligibility:
    """What an object's circumstances make of any mesh of its own."""

    role: Role
    rejection: str | None
    unusable: str | None
    holders: str
    is_removed: bool


class _Reader:
    def __init__(
        self, view_layer: ViewLayer, evaluation: Evaluation, roles: Roles, levels: Levels, surfaces: Surfaces
    ) -> None:
        self._evaluation, self._roles, self._levels = evaluation, roles, levels
        self._moving = find_moving()
        self._unrendered = find_unrendered_members(view_layer)
        self._nesting = Nesting()
        self._surfaces = surfaces
        self._hiding_nothing = functools.cache(Surface.hiding_nothing)  # so that copies share it

    def instances_of(self, obj: Object) -> Iterator[MeshInstance]:
        if Role.IGNORED in self._roles.of(obj):
            return
        owner, evaluation = obj.session_uid, self._evaluation
        blank = MeshInstance(owner, obj.name, role=self._roles.of(obj), limits_cells=self._roles.limits_cells(obj))
        if not evaluation.is_enabled(obj):
            yield dataclasses.replace(blank, unusable="is disabled in viewports, so it cannot be read")
        elif owner not in evaluation.shown and makes_instances(obj):
            yield dataclasses.replace(blank, unusable="is hidden, so its instances cannot be read")
        else:
            own = self._own_instance(obj, blank) if obj.type in SURFACE_TYPES else blank
            if len(own.shape.triangles) or not evaluation.instances[owner]:
                yield own
            yield from self._instanced_by(obj, blank)

    def _own_instance(self, obj: Object, blank: MeshInstance) -> MeshInstance:
        evaluated, eligibility = self._evaluation.of(obj), self._eligibility([obj])
        contents = self._evaluation.contents(evaluated)
        is_partly_read = obj.session_uid in self._evaluation.partly_read
        eligibility = dataclasses.replace(
            eligibility,
            rejection=eligibility.rejection or why_only_instances_render(obj),
            unusable=eligibility.unusable
            or ("has hair, points or volumes beside its faces" if is_partly_read else None),
        )
        source = obj.data.name if obj.data else contents.name
        named = dataclasses.replace(blank, source=source, level=self._levels.of(obj.name))
        is_plain = not (is_partly_read or why_moved(obj) or Role.ALWAYS_VISIBLE in eligibility.role or named.level)
        if (
            is_plain
            and obj.session_uid in self._moving
            and (sweep := sweep_of(obj, contents.shape.vertices)) is not None
        ):
            sweep *= self._evaluation.in_metres(Matrix.Identity(4))[0, 0]
            named = dataclasses.replace(named, sweep=sweep if np.abs(sweep).max() <= MAX_COORDINATE else None)
        return self._fill(named, contents, evaluated.matrix_world, eligibility, obj)

    def _instanced_by(self, instancer: Object, blank: MeshInstance) -> Iterator[MeshInstance]:
        repeats: Counter[str] = Counter()
        standings: dict[Object, _Eligibility] = {}
        for object_instance in self._evaluation.instances[instancer.session_uid]:
            original = object_instance.original
            if original not in standings:
                standings[original] = self._instance_eligibility(instancer, original)
            contents = self._evaluation.contents_of(object_instance)
            is_empty_instancer = not len(contents.shape.triangles) and makes_instances(original)
            if is_empty_instancer or Role.IGNORED in standings[original].role:
                continue
            label = contents.name if original == instancer else original.name
            repeats[label] += 1
            named = dataclasses.replace(
                blank,
                name=f"{instancer.name}/{label}" + (f" #{repeats[label]}" if repeats[label] > 1 else ""),
                source=contents.name,
                instancer=instancer.name,
                limits_cells=blank.limits_cells or self._roles.limits_cells(original),
                level=self._levels.of(label),
            )
            holder = None if object_instance.made_by_nodes else original
            yield self._fill(named, contents, object_instance.matrix, standings[original], holder)

    def _instance_eligibility(self, instancer: Object, original: Object) -> _Eligibility:
        above = [instancer, *self._nesting.between(instancer, original)]
        eligibility = self._eligibility([*above, original])
        if any(self._levels.of(each.name) for each in above):
            return dataclasses.replace(eligibility, rejection="is one of the instances that make up a level of detail")
        return eligibility

    def _eligibility(self, chain: Sequence[Object]) -> _Eligibility:
        role, rejection, unusable, removal = Role.AUTOMATIC, None, None, None
        for obj in chain:
            role |= self._roles.of(obj)
            rejection = rejection or why_unrendered(obj, self._unrendered)
            unusable = unusable or self._moving.get(obj.session_uid) or why_moved(obj)
            removal = removal or why_removed(obj)
        parent = chain[-1].parent
        holders = " ".join(obj.name for obj in (*chain[:-1], *([parent] if parent and parent.type == "EMPTY" else ())))
        rejection = NEVER_HIDES if Role.NEVER_HIDES in role else rejection or removal
        return _Eligibility(role, rejection, unusable, holders, is_removed=bool(removal))

    def _fill(
        self, named: MeshInstance, contents: Contents, matrix: Any, eligibility: _Eligibility, holder: Object | None
    ) -> MeshInstance:
        """`holder` is the object whose own mesh this is, if any."""
        in_metres, rejection, proxy = self._evaluation.in_metres(matrix), eligibility.rejection, None
        if not rejection and holder and (stand_in := proxy_of(holder)):
            proxy = self._read_proxy(stand_in, holder, in_metres)
            rejection = (
                None if proxy else f"has the proxy {stand_in.name!r}, which is disabled in viewports or has no faces"
            )
        if rejection or proxy:
            surface = self._hiding_nothing(contents.shape, rejection)
        else:
            surface = self._surfaces.of(contents.shape, contents.materials)
        return dataclasses.replace(
            named,
            surface=surface,
            matrix=in_metres,
            unusable=eligibility.unusable,
            role=eligibility.role,
            holders=eligibility.holders,
            is_removed=eligibility.is_removed,
            proxy=proxy,
        )

    def _read_proxy(self, proxy: Object, holder: Object, matrix: Floats) -> MeshInstance | None:
        """Places it as it stands to its holder, or to its parent if the holder is a linked object_instance of that."""
        anchor = proxy.parent if proxy.parent and proxy.parent.data == holder.data else holder
        found, anchored = self._evaluation.helper(proxy), self._evaluation.helper(anchor)
        if proxy.type != "MESH" or found is None or anchored is None or not np.isfinite(anchored[1]).all():
            return None
        surface = self._surfaces.of(self._evaluation.contents(found[0]).shape, ())
        offset = np.linalg.pinv(anchored[1], 1e-30) @ found[1]
        instance = MeshInstance(
            holder.session_uid, proxy.name, surface=surface, matrix=matrix @ offset, offset=offset[:3]
        )
        return None if instance.bounds is None else instance

"""The remedies that take one step. Each changes the scene as the artist would by hand, and bakes nothing."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import bpy
from bpy.types import Object, Scene, ViewLayer

from ...core.advice import Advice
from ...core.errors import PvsError
from ..read.mesh_instances import can_be_baked
from ..roles import Role, own_role
from ..settings import properties_of
from ..store import bake_set, object_ids, storage


class Remedy(NamedTuple):
    label: str
    apply: Callable[[Scene, ViewLayer, Advice], object]


def advice_at(scene: Scene, index: int) -> Advice:
    """Of the stored bake, where 0 is the first."""
    assessment = storage.read_report(scene)[0].assessment
    if assessment is None or not 0 <= index < len(assessment.advice):
        raise PvsError(f"The bake has no advice number {index}")
    return assessment.advice[index]


def objects_of(scene: Scene, advice: Advice) -> list[Object]:
    """Those that it is about. For an instance, that is its instancer."""
    rows = set(advice.rows)
    return [obj for obj, entry in object_ids.records_of(scene) if not rows.isdisjoint(entry.rows)]


def add_start(scene: Scene) -> Object:
    """An empty at the 3D cursor."""
    start: Any = bpy.data.objects.new("Player Start", None)
    start.location, start.empty_display_type, start.urban_pvs.is_start = scene.cursor.location, "SINGLE_ARROW", True
    scene.collection.objects.link(start)
    made: Object = start
    return made


def _make_opaque(_: Scene, __: ViewLayer, advice: Advice) -> None:
    materials: list[Any] = [each for each in bpy.data.materials if f"material {each.name!r}," in advice.note]
    if not materials or not all(map(storage.keeps_properties, materials)):
        raise PvsError("That material is gone, or is linked from another file: turn on its switch Opaque there")
    for material in materials:
        material.urban_pvs.is_opaque = True


def _clear_role(role: Role, scene: Scene, _: ViewLayer, advice: Advice) -> None:
    objects = set(objects_of(scene, advice))
    collections = [each for each in bpy.data.collections if not objects.isdisjoint(each.all_objects)]
    candidates: list[Any] = [*objects, *collections]
    holders = [each for each in candidates if own_role(each) == role]
    if not holders or not all(map(storage.keeps_properties, holders)):
        raise PvsError("The role is gone, or is set within an instanced collection or another file: clear it there")
    for holder in holders:
        holder.urban_pvs.role = "AUTOMATIC"


def _take_in_all(scene: Scene, view_layer: ViewLayer, _: Advice) -> None:
    bake_set.cover(scene, filter(can_be_baked, view_layer.objects))
    storage.set_covers_everything(scene, True)


def _reset(name: str, scene: Scene, *_: object) -> None:
    settings = properties_of(scene)
    setattr(settings, name, settings.bl_rna.properties[name].default)


REMEDIES = {
    "material": Remedy("Make Opaque", _make_opaque),
    "never_hides": Remedy("Clear Role", functools.partial(_clear_role, Role.NEVER_HIDES)),
    "always_visible": Remedy("Clear Role", functools.partial(_clear_role, Role.ALWAYS_VISIBLE)),
    "left_out": Remedy("Take in All", _take_in_all),
    "method": Remedy("Use Automatic", functools.partial(_reset, "method")),
    "parts": Remedy("Turn On", functools.partial(_reset, "parts")),
    "cell_size": Remedy("Reset Size", functools.partial(_reset, "cell_size")),
    "play_area": Remedy("Add Start", lambda scene, *_: add_start(scene)),
}
"""By the kind of advice."""

"""Which objects a bake takes."""

import contextlib
import dataclasses
from collections.abc import Iterable
from typing import Any

import bpy
from bpy.types import Object, Scene, ViewLayer

from ...core.errors import FormatError, InputError
from ..bpy_typing import current_context, persistent
from ..read.mesh_instances import can_be_baked
from ..roles import Role, Roles
from ..sync import changes
from . import object_ids, storage
from .storage import Entry


def selected_objects(view_layer: ViewLayer) -> list[Object]:
    """The selected objects that can be baked. Raises an InputError if there are none."""
    selected = [obj for obj in view_layer.objects.selected if obj]
    usable = [obj for obj in selected if can_be_baked(obj)]
    if usable:
        return usable
    if selected:
        raise InputError(f"No building is selected: {selected[0].name!r} has no faces")
    raise InputError("Nothing is selected: select the buildings first")


def covered_objects(scene: Scene, view_layer: ViewLayer | None = None) -> list[Object]:
    """The objects that a rebake takes. A bake of everything takes new ones too, as soon as they are shown."""
    records = object_ids.records_of(scene)
    covered = [obj for obj, entry in records if entry.is_covered]
    if not storage.covers_everything(scene):
        return covered
    known = {obj for obj, _ in records}
    view_layer = view_layer or _view_layer_of(scene)
    new = [obj for obj in view_layer.objects if obj and obj not in known and can_be_baked(obj)]
    changes.await_showing(scene, view_layer, (obj for obj in new if not obj.visible_get(view_layer=view_layer)))
    return covered + [obj for obj in new if obj.visible_get(view_layer=view_layer)]


def objects_to_bake(scene: Scene, view_layer: ViewLayer) -> list[Object]:
    """What the scene's bake covers. Only where it covers nothing does the selection count."""
    return covered_objects(scene, view_layer) or selected_objects(view_layer)


def is_everything(scene: Scene, view_layer: ViewLayer, objects: Iterable[Object]) -> bool:
    """Whether a bake of these objects is one of everything: because the last one was, or as a first one of them all."""
    if any(entry.is_covered for _, entry in object_ids.records_of(scene)) or storage.covers_everything(scene):
        return bool(storage.covers_everything(scene))
    return _is_all_of(view_layer, set(objects))


def change(scene: Scene, view_layer: ViewLayer, action: str) -> int:
    """ADD, REMOVE or REPLACE by the selection, or CLEAR. Returns how many objects are then covered."""
    selected = set() if action == "CLEAR" else set(selected_objects(view_layer))
    covered = set(covered_objects(scene, view_layer))
    wanted = {"ADD": covered | selected, "REMOVE": covered - selected}.get(action, selected)
    stays_everything = action in ("ADD", "REMOVE") and storage.covers_everything(scene)
    cover(scene, wanted, without=selected if action == "REMOVE" and stays_everything else ())
    storage.set_covers_everything(scene, bool(wanted) and (stays_everything or _is_all_of(view_layer, wanted)))
    return len(covered_objects(scene, view_layer))


def cover(scene: Scene, objects: Iterable[Object], without: Iterable[Object] = ()) -> None:
    """Makes the next bake take these objects and no other that it knows. It gets to know those `without`."""
    wanted = set(objects)
    in_order = sorted(wanted.union(without), key=lambda obj: obj.name_full)
    ids = object_ids.choose_ids(scene, in_order, object_ids.taken_ids(scene))
    entries = {entry.id: dataclasses.replace(entry, is_covered=False) for entry in storage.read_entries(scene)}
    for obj in in_order:
        entry = entries.get(ids[obj.session_uid]) or Entry(ids[obj.session_uid], obj.name_full, is_covered=True)
        entries[entry.id] = dataclasses.replace(entry, is_covered=obj in wanted)
    storage.write_entries(scene, entries.values())
    object_ids.confirm_ids(scene, ids)
    changes.announce()


def reported_objects(scene: Scene, reason: str = "", placement: int = -1) -> list[Object]:
    """The objects that have a note in the stored bake, or an instance with one. The arguments narrow the notes down."""
    notes = storage.require_bake(scene).notes
    noted = {note.index for note in notes if reason in ("", note.reason) and placement in (-1, note.index)}
    return [obj for obj, entry in object_ids.records_of(scene) if not noted.isdisjoint(entry.rows)]


def select_only(view_layer: ViewLayer, objects: Iterable[Object]) -> int:
    """Selects these objects and no others, and returns how many Blender let be selected."""
    wanted = set(objects)
    view_layer.update()
    for obj in view_layer.objects:
        obj.select_set(obj in wanted, view_layer=view_layer)
    selected = view_layer.objects.selected
    if len(selected) and view_layer.objects.active not in wanted:
        view_layer.objects.active = selected[0]
    return len(selected)


def left_out(scene: Scene, objects: Iterable[Object]) -> list[Object]:
    """Those of some objects that could be baked, but are neither covered nor in the stored bake."""
    baked = {obj for obj, entry in object_ids.records_of(scene) if entry.rows or entry.is_covered}
    return [obj for obj in objects if obj and obj not in baked and can_be_baked(obj)]


@persistent
def after_loading(*_: Any) -> None:
    """An earlier release's bake is one of everything if it still covers everything."""
    for scene in filter(storage.keeps_properties, filter(storage.is_readable, bpy.data.scenes)):
        if storage.covers_everything(scene) is None:
            with contextlib.suppress(FormatError):  # the panel reports it
                covered = set(covered_objects(scene))
                storage.set_covers_everything(scene, bool(covered) and _is_all_of(_view_layer_of(scene), covered))


def _is_all_of(view_layer: ViewLayer, objects: set[Object]) -> bool:
    """Whether they hold all that Select All would take, apart from what no bake takes for a building."""
    others = [obj for obj in _shown_objects(view_layer) if obj not in objects and not obj.hide_select]
    if not others:
        return True
    roles = Roles()
    locked = {obj for each in bpy.data.collections if each.hide_select for obj in each.all_objects}
    return all(obj in locked or Role.IGNORED in roles.of(obj) for obj in others)


def _shown_objects(view_layer: ViewLayer) -> list[Object]:
    return [obj for obj in view_layer.objects if obj and can_be_baked(obj) and obj.visible_get(view_layer=view_layer)]


def _view_layer_of(scene: Scene) -> ViewLayer:
    context = current_context()
    view_layer: ViewLayer = context.view_layer if context.scene == scene else scene.view_layers[0]
    return view_layer

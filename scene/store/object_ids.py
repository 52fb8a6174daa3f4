"""Which object an id belongs to, through renaming, copying, deleting and undo.

A copy inherits its original's id property, so the property alone proves nothing. While a file is open, the true
holder is known by its `session_uid`, which no copy shares. Across saving it is known by the id and the name together.
"""

import contextlib
import dataclasses
import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import bpy
from bpy.types import Object, Scene

from ...core.errors import FormatError
from ...core.format.glb import ID_KEY
from ..bpy_typing import persistent
from ..session import session
from . import storage
from .storage import Entry


class _Holders:
    """Everything is by `session_uid`."""

    def __init__(self) -> None:
        self.ids: dict[int, str] = {}  # deleted objects stay in it, since undo may bring them back
        self.doubted: set[int] = set()  # renamed or copied while the add-on was not watching: there is no telling which
        self.known_scenes: set[int] = set()

    def close(self) -> None:
        """The file may stay open, and be saved, once this is gone."""
        if hasattr(bpy.data, "scenes"):
            before_saving()


def records_of(scene: Scene) -> list[tuple[Object, Entry]]:
    """The stored entries whose objects are still in the scene. A doubted object has no rows, so it is drawn."""
    entries = storage.read_entries(scene)
    holders = _find_holders(scene, entries)
    records = [(holders[entry.id], entry) for entry in entries if entry.id in holders]
    return [(obj, dataclasses.replace(entry, rows=()) if _is_doubted(obj) else entry) for obj, entry in records]


def taken_ids(scene: Scene) -> set[str]:
    """The objects' ids that a new one must avoid."""
    return {*session[_Holders].ids.values(), *(entry.id for entry in storage.read_entries(scene))}


def choose_ids(scene: Scene, objects: Iterable[Object], taken: set[str]) -> dict[int, str]:
    """An id for each object, by `session_uid`: the one that it has, or a fresh one. Nothing is written."""
    chosen = {obj.session_uid: entry.id for obj, entry in records_of(scene)}
    in_use = set(chosen.values())
    for obj in objects:
        if obj.session_uid not in chosen:
            known = session[_Holders].ids.get(obj.session_uid)
            chosen[obj.session_uid] = known if known and known not in in_use else fresh_id(obj.name_full, taken)
            in_use.add(chosen[obj.session_uid])
    return chosen


def fresh_id(name: str, taken: set[str]) -> str:
    """Adds an id to `taken`. It follows from the name, so that baking one file twice gives the same bytes."""
    key = name.encode(errors="replace")
    while (fresh := hashlib.blake2b(key, digest_size=8).hexdigest()) in taken:
        key = fresh.encode()
    taken.add(fresh)
    return fresh


def confirm_ids(scene: Scene, ids: Mapping[int, str], baked: Iterable[int] = ()) -> None:
    """Hands out ids that have just been stored. A `baked` object is beyond doubt, since its rows are its own."""
    session[_Holders].ids.update(ids)
    session[_Holders].doubted.difference_update(baked)
    session[_Holders].known_scenes.add(scene.session_uid)
    _stamp(scene, set(ids.values()))


def remove_ids(scene: Scene) -> None:
    """Takes the property off a scene's objects, unless another scene's bake uses them."""
    in_use = {obj for other in _baked_scenes() if other != scene for obj, _ in records_of(other)}
    for obj in filter(storage.keeps_properties, scene.objects):
        if obj not in in_use:
            obj.pop(ID_KEY, None)


@persistent
def before_saving(*_: Any) -> None:
    """Notes each holder's present name, and takes the ids off copies."""
    for scene in filter(storage.keeps_properties, _baked_scenes()):
        entries = storage.read_entries(scene)
        holders = _find_holders(scene, entries)
        named = [_with_present_name(entry, holders.get(entry.id)) for entry in entries]
        if named != entries:
            storage.write_entries(scene, named)
        _stamp(scene, {entry.id for entry in entries})


def _with_present_name(entry: Entry, holder: Object | None) -> Entry:
    if holder and _is_doubted(holder):
        return entry
    return dataclasses.replace(entry, name=holder.name_full if holder else "")


def _stored_name(obj: Object, scene: Scene) -> str:
    """A linked scene's own objects were local where it was baked, so their names had no library."""
    return obj.name if obj.library == scene.library else obj.name_full


def _is_doubted(obj: Object) -> bool:
    return obj.session_uid in session[_Holders].doubted


def _carried_id(obj: Any) -> str:
    carried = obj.get(ID_KEY)
    return carried if isinstance(carried, str) else ""


def _stamp(scene: Scene, ids: set[str]) -> None:
    """Leaves these ids on their holders, and on no other object of the scene."""
    for obj in filter(storage.keeps_properties, scene.objects):
        held = session[_Holders].ids.get(obj.session_uid)
        if held in ids:
            obj[ID_KEY] = held
        elif _carried_id(obj) in ids:
            del obj[ID_KEY]


def _baked_scenes() -> list[Scene]:
    scenes = []
    for scene in filter(storage.is_readable, bpy.data.scenes):
        with contextlib.suppress(FormatError):  # the panel reports it, and it must not hinder the other scenes
            storage.read_entries(scene)
            scenes.append(scene)
    return scenes


def _find_holders(scene: Scene, entries: list[Entry]) -> dict[str, Object]:
    if entries and scene.session_uid not in session[_Holders].known_scenes:
        meet_new_scenes()
    # A linked object cannot be renamed, but reloading its library makes it anew.
    by_name = {entry.name: entry.id for entry in entries}
    holders: dict[str, Object] = {}
    for obj in scene.objects if entries else ():
        held = by_name.get(_stored_name(obj, scene)) if obj.library else session[_Holders].ids.get(obj.session_uid)
        if held and (held not in holders or _is_doubted(holders[held])):
            holders[held] = obj
    return holders


@persistent
def meet_new_scenes(*_: Any) -> None:
    """Finds the holders in scenes that were just opened, appended or copied."""
    held_before = set(session[_Holders].ids.values())
    for scene in _baked_scenes():
        if scene.session_uid not in session[_Holders].known_scenes:
            session[_Holders].known_scenes.add(scene.session_uid)
            _meet(scene, held_before)


def _meet(scene: Scene, held_before: set[str]) -> None:
    by_name = {_stored_name(obj, scene): obj for obj in scene.objects}
    carriers = defaultdict(list)
    for obj in scene.objects:
        carriers[_carried_id(obj)].append(obj)
    for entry in storage.read_entries(scene):
        namesake, candidates = by_name.get(entry.name), carriers[entry.id]
        is_named = namesake is not None and (namesake in candidates or not storage.keeps_properties(namesake))
        holder = namesake if is_named else candidates[0] if len(candidates) == 1 else None
        if holder and holder.session_uid not in session[_Holders].ids:
            session[_Holders].ids[holder.session_uid] = entry.id
            if not is_named or (entry.id in held_before and not holder.library):
                session[_Holders].doubted.add(holder.session_uid)

"""Counters that tell caches when what they hold of the scene may be out of date."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import bpy
from bpy.types import Depsgraph, Image, Material, Object, Scene, ShaderNodeTree, ViewLayer

from ..bpy_typing import persistent
from ..session import session


class _Changes:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.watched: dict[int, set[int]] = {}  # objects by their scene, both as `session_uid`
        self.awaited: dict[tuple[int, str], list[Object]] = {}  # dropped at each edit, which may leave them dangling
        self.edited_images: set[int] = set()


def count() -> int:
    """Rises on any edit of objects, materials or images, on undo and on opening a file, but not on selecting."""
    return session[_Changes].counts["edits"]


def notice_painting() -> None:
    """Counts the first edit of an image's pixels by a script, of which Blender tells nobody."""
    edited = {image.session_uid for image in bpy.data.images if image.is_dirty}
    if edited - session[_Changes].edited_images:
        announce()
    session[_Changes].edited_images = edited


def count_of_any_kind() -> int:
    """Rises on hiding, selecting and changing a setting too, which Blender does not tell apart."""
    return session[_Changes].counts.total()


def watch(scene: Scene, objects: Iterable[Object]) -> None:
    """Makes an edit of these objects count even if they are cameras or lights, in place of those given before."""
    session[_Changes].watched[scene.session_uid] = {obj.session_uid for obj in objects}


def await_showing(scene: Scene, view_layer: ViewLayer, objects: Iterable[Object]) -> None:
    """Makes it an edit when any of these hidden objects is shown, until the next edit."""
    session[_Changes].awaited[scene.session_uid, view_layer.name] = list(objects)


@contextlib.contextmanager
def unnoticed() -> Iterator[None]:
    """For the add-on's own updates, which change nothing that a cache holds. Update the view layer first."""
    state = session[_Changes]
    before, awaited = state.counts.copy(), state.awaited.copy()
    try:
        yield
    finally:
        state.counts = before
        state.awaited.update(awaited)


@persistent
def announce(*_: Any) -> None:
    session[_Changes].counts["edits"] += 1
    session[_Changes].awaited.clear()


@persistent
def on_update(scene: Scene, depsgraph: Depsgraph) -> None:
    if depsgraph.id_type_updated("COLLECTION") or any(_bears_on_a_bake(each.id, scene) for each in depsgraph.updates):
        announce()
    elif depsgraph.id_type_updated("SCENE"):
        session[_Changes].counts["others"] += 1
        view_layer: Any = depsgraph.view_layer
        awaited = session[_Changes].awaited.get((scene.session_uid, view_layer.name), ())
        if any(obj.visible_get(view_layer=view_layer) for obj in awaited):
            announce()


def _bears_on_a_bake(block: Any, scene: Scene) -> bool:
    if isinstance(block, Object):
        # Walking with the camera is no edit. What follows the camera is listed by itself.
        original: Any = block.original
        return block.type not in ("CAMERA", "LIGHT") or original.session_uid in session[_Changes].watched.get(
            scene.session_uid, ()
        )
    return isinstance(block, Image | Material | ShaderNodeTree)

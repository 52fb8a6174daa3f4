"""Counters that tell caches when what they hold of the scene may be out of date."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import bpy
from bpy.types import Depsgraph, Image, Material, Object, Scene, ShaderNodeTree, ViewLayer

from .stub_gaps import persistent

_counts: Counter[str] = Counter()
_watched: dict[int, set[int]] = {}  # objects by their scene, both as `session_uid`
_awaited: dict[tuple[int, str], list[Object]] = {}  # dropped at each edit, which may leave them dangling
_edited_images: set[int] = set()


def count() -> int:
    """Rises on any edit of objects, materials or images, on undo and on opening a file, but not on selecting."""
    return _counts["edits"]


def notice_painting() -> None:
    """Counts the first edit of an image's pixels by a script, of which Blender tells nobody."""
    edited = {image.session_uid for image in bpy.data.images if image.is_dirty}
    if edited - _edited_images:
        announce()
    _edited_images.clear()
    _edited_images.update(edited)


def count_of_any_kind() -> int:
    """Rises on hiding, selecting and changing a setting too, which Blender does not tell apart."""
    return _counts.total()


def watch(scene: Scene, objects: Iterable[Object]) -> None:
    """Makes an edit of these objects count even if they are cameras or lights, in place of those given before."""
    _watched[scene.session_uid] = {obj.session_uid for obj in objects}


def await_showing(scene: Scene, view_layer: ViewLayer, objects: Iterable[Object]) -> None:
    """Makes it an edit when any of these hidden objects is shown, until the next edit."""
    _awaited[scene.session_uid, view_layer.name] = list(objects)


@contextlib.contextmanager
def unnoticed() -> Iterator[None]:
    """For the add-on's own updates, which change nothing that a cache holds. Update the view layer first."""
    before, awaited = _counts.copy(), _awaited.copy()
    try:
        yield
    finally:
        _counts.clear()
        _counts.update(before)
        _awaited.update(awaited)


@persistent
def announce(*_: Any) -> None:
    _counts["edits"] += 1
    _awaited.clear()


@persistent
def _on_update(scene: Scene, depsgraph: Depsgraph) -> None:
    if depsgraph.id_type_updated("COLLECTION") or any(_bears_on_a_bake(each.id, scene) for each in depsgraph.updates):
        announce()
    elif depsgraph.id_type_updated("SCENE"):
        _counts["others"] += 1
        view_layer: Any = depsgraph.view_layer
        awaited = _awaited.get((scene.session_uid, view_layer.name), ())
        if any(obj.visible_get(view_layer=view_layer) for obj in awaited):
            announce()


def _bears_on_a_bake(block: Any, scene: Scene) -> bool:
    if isinstance(block, Object):
        # Walking with the camera is no edit. What follows the camera is listed by itself.
        original: Any = block.original
        return block.type not in ("CAMERA", "LIGHT") or original.session_uid in _watched.get(scene.session_uid, ())
    return isinstance(block, Image | Material | ShaderNodeTree)


def _hooks() -> list[tuple[list[Any], Any]]:
    handlers = bpy.app.handlers
    return [
        (handlers.depsgraph_update_post, _on_update),
        (handlers.undo_post, announce),
        (handlers.redo_post, announce),
        (handlers.load_post, announce),
    ]


def register() -> None:
    announce()  # nothing was watching until now
    for handlers, handler in _hooks():
        handlers.append(handler)


def unregister() -> None:
    _awaited.clear()
    for handlers, handler in _hooks():
        handlers.remove(handler)

"""The binding of a scene as it is now. It is read once for each change, however many parts of the interface ask."""

from bpy.types import Scene, ViewLayer

from ...core.query.bake import Bake
from ..session import session
from ..settings import metres_per_unit
from ..steps import Task, finish
from . import changes
from .binding import Binding, read_binding

Stamp = tuple[int, float]


class _Bindings(dict[tuple[int, str], tuple[Stamp, Task[Binding]]]):
    """By scene and view layer."""


def stamp_of(scene: Scene) -> Stamp:
    """What was read of the scene holds while this stays the same."""
    changes.notice_painting()
    return changes.count(), metres_per_unit(scene)


def binding_task(scene: Scene, view_layer: ViewLayer, bake: Bake) -> Task[Binding]:
    """For the scene's own bake. Ask again before each advance, since a task is void once the scene changes."""
    view_layer.update()
    tasks, key, stamp = session[_Bindings], (scene.session_uid, view_layer.name), stamp_of(scene)
    if key not in tasks or tasks[key][0] != stamp:
        for old in [each for each, ((count, _), _) in tasks.items() if count != changes.count()]:
            del tasks[old]
        tasks[key] = stamp, Task(read_binding(scene, view_layer, bake))
    return tasks[key][1]


def current_binding(scene: Scene, view_layer: ViewLayer, bake: Bake) -> Binding:
    """Waits for it."""
    return finish(binding_task(scene, view_layer, bake).rest())

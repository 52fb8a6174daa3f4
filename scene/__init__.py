"""Between Blender's data and the core: reading meshes, the settings, and what is stored in the .blend."""

from typing import Any

import bpy

from ..core.pipeline.worker import Worker
from . import roles, settings
from .session import before_loading, session
from .store import bake_set, object_ids
from .sync import changes


def _hooks() -> list[tuple[list[Any], Any]]:
    handlers = bpy.app.handlers
    return [
        (handlers.load_pre, before_loading),
        (handlers.load_post, changes.announce),
        (handlers.load_post, object_ids.meet_new_scenes),
        (handlers.load_post, bake_set.after_loading),
        (handlers.save_pre, object_ids.before_saving),
        (handlers.depsgraph_update_post, changes.on_update),
        (handlers.undo_post, changes.announce),
        (handlers.redo_post, changes.announce),
    ]


def register() -> None:
    settings.register()
    roles.register()
    for handlers, handler in _hooks():
        handlers.append(handler)
    if hasattr(bpy.data, "scenes"):
        object_ids.meet_new_scenes()
    else:  # Blender withholds its data while it enables an add-on
        session.start_timer(object_ids.meet_new_scenes)


def unregister() -> None:
    session.reset()
    Worker.close_idle()
    for handlers, handler in _hooks():
        handlers.remove(handler)
    roles.unregister()
    settings.unregister()

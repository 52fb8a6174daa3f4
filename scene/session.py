"""All that the add-on holds in memory about the open file.

There is one rule: the whole of it is dropped before another file is loaded, and when the add-on is disabled. What
depends on the scene's content also notes `changes.count()`, which rises on every edit and undo.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import bpy

from .bpy_typing import persistent

Part = TypeVar("Part")


class Session:
    """Each module declares a class for its part. `session[Class]` makes that part when it is first asked for."""

    def __init__(self) -> None:
        self._parts: dict[type, Any] = {}
        self._timers: set[Callable[[], float | None]] = set()

    def __getitem__(self, kind: type[Part]) -> Part:
        if kind not in self._parts:
            self._parts[kind] = kind()
        part: Part = self._parts[kind]
        return part

    def start_timer(self, function: Callable[[], float | None]) -> None:
        """Unless it is running. It ends with the session, if not before."""
        self._timers.add(function)
        if not bpy.app.timers.is_registered(function):
            bpy.app.timers.register(function)

    def reset(self) -> None:
        """A part that must put something back has a method `close`."""
        try:
            for part in list(self._parts.values()):
                getattr(part, "close", lambda: None)()
        finally:
            for timer in filter(bpy.app.timers.is_registered, self._timers):
                bpy.app.timers.unregister(timer)
            self._parts.clear()


session = Session()


@persistent
def before_loading(*_: Any) -> None:
    session.reset()

"""Whether the scene still matches its bake. A panel may not evaluate the scene, so a timer does that in steps."""

from dataclasses import dataclass

from bpy.types import Scene, ViewLayer

from ..core.errors import PvsError
from ..scene.session import session
from ..scene.store import storage
from ..scene.sync.binding import Staleness, with_settings
from ..scene.sync.binding_cache import Stamp, binding_task, stamp_of
from ..viewport.redraw import redraw_viewports
from ..viewport.viewports import windows_by_layer

_STEP_SECONDS = 0.03
_SETTLE_SECONDS = 0.5  # of quiet before reading, so that dragging an object stays smooth


@dataclass
class _Check:
    stamp: Stamp | None = None
    found: Staleness | None = None


class _Checks(dict[tuple[int, str], _Check]):
    """By scene and view layer."""


def staleness_of(scene: Scene, view_layer: ViewLayer) -> Staleness | None:
    """None while it is being found out. The scene must have a readable bake."""
    check = session[_Checks].setdefault((scene.session_uid, view_layer.name), _Check())
    if check.stamp == stamp_of(scene) and check.found is not None:
        return with_settings(check.found, scene, storage.require_bake(scene))
    session.start_timer(advance)
    return None


def advance() -> float | None:
    """Works a little on what the windows show, and forgets the rest. Returns the seconds until the next call."""
    shown = windows_by_layer()
    waits = []
    for key in list(session[_Checks]):
        try:
            if key in shown:
                waits.append(_advance(session[_Checks][key], shown[key].scene, shown[key].view_layer))
                continue
        except PvsError:
            pass  # the bake is gone or unreadable, which the panel tells
        del session[_Checks][key]
    wait = min((each for each in waits if each is not None), default=None)
    if wait is None:
        redraw_viewports("UI")
    return wait


def _advance(check: _Check, scene: Scene, view_layer: ViewLayer) -> float | None:
    task = binding_task(scene, view_layer, storage.require_bake(scene))
    if check.stamp != stamp_of(scene):
        check.stamp, check.found = stamp_of(scene), None
        return _SETTLE_SECONDS
    binding = task.advance(_STEP_SECONDS)
    check.found = None if binding is None else binding.staleness
    return 0.0 if binding is None else None

"""Operators that work in the background for a click, and at once for a script."""

from types import GenericAlias
from typing import Any, Generic, TypeVar

import bpy
from bpy.types import Event, Timer

from ..core.errors import PvsError
from ..scene.bpy_typing import Context
from ..scene.session import session
from ..viewport.redraw import redraw_viewports
from .base import Outcome, ReportingOperator

STEP_SECONDS = 0.1

Work = TypeVar("Work")


class Background(Generic[Work]):
    """Holds what is running, as a part of the session. Blender drops an operator without a word on disabling."""

    cancelled: str
    """What to report then."""
    work: Work | None = None
    _timer: Timer | None = None

    def __class_getitem__(cls, item: Any) -> GenericAlias:
        return GenericAlias(cls, item)  # for the same reason as Task

    def start(self, context: Context, work: Work) -> None:
        self.work, self._timer = work, context.window_manager.event_timer_add(0.01, window=context.window)

    def close(self) -> None:
        """Drops the work, if any, with its timer and its text in the status bar."""
        timer, self._timer, self.work = self._timer, None, None
        if timer is None:
            return
        for manager in bpy.data.window_managers:
            manager.event_timer_remove(timer)
            for window in manager.windows:
                window.workspace.status_text_set_internal(None)
        redraw_viewports()


class BackgroundOperator(ReportingOperator):
    """Takes a step at each tick of a timer, until it is finished or Esc is pressed."""

    kind: type[Background[Any]]

    @property
    def background(self) -> Background[Any]:
        return session[self.kind]

    def begin(self, context: Context) -> Any:
        """The work, which `advance` is then given."""
        raise NotImplementedError

    def advance(self, context: Context, work: Any) -> Outcome:
        """Any outcome but PASS_THROUGH ends the work."""
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> Outcome:
        if bpy.app.background:
            return self.execute(context)
        try:
            self.background.start(context, self.begin(context))
        except PvsError as error:
            return self.refuse(error)
        context.window_manager.modal_handler_add(self)
        redraw_viewports("UI")
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        if self.background.work is None or (event.type == "ESC" and event.value == "PRESS"):
            self.background.close()
            self.report({"INFO"}, self.background.cancelled)
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        outcome: Outcome = {"CANCELLED"}
        try:
            outcome = self.advance(context, self.background.work)
        except (PvsError, MemoryError) as error:
            self.refuse(error)
        finally:
            if outcome != {"PASS_THROUGH"}:
                self.background.close()
        return outcome

    def cancel(self, context: Context) -> None:
        self.background.close()

"""Baking, in the background for a click and at once for a script, and deleting the result."""

import functools
import time
from dataclasses import dataclass
from typing import Any

from bpy.types import Event

from ..core.query.report import HIDING_NOTHING, first_of, notes_by_heading
from ..scene.baking import SceneBake, delete_bake
from ..scene.bpy_typing import Context
from ..scene.session import session
from ..scene.settings import settings_of
from ..scene.store import bake_set, storage
from ..viewport.redraw import redraw_viewports
from .background import STEP_SECONDS, Background, BackgroundOperator
from .base import Outcome, ReportingOperator, is_in_object_mode

_REDRAW_SECONDS = 0.5
_REDRAW_SHARE = 0.1  # of the bake's time, at most: a heavy window would otherwise take nearly all
_LONGEST_PAUSE = 10.0  # seconds
_WARNINGS_OF_A_KIND = 3  # the panel's report has the rest


@dataclass
class _Running:
    job: SceneBake
    is_finished: bool = False
    redraw_at: float = 0.0
    tagged_at: float | None = None


class _Bakes(Background[_Running]):
    cancelled = "Bake cancelled: nothing was changed"

    def close(self) -> None:
        if self.work:
            self.work.job.cancel()
        super().close()


def running_job() -> SceneBake | None:
    """The bake that is going on in the background, if any."""
    running = session[_Bakes].work
    return running.job if running else None


def can_change_bake(operator: Any, context: Context) -> bool:
    """For `poll`."""
    if running_job():
        operator.poll_message_set("A bake is running: wait for it, or press Esc")
        return False
    return is_in_object_mode(operator, context)


class _Baking(BackgroundOperator):
    kind = _Bakes

    @classmethod
    def poll(cls, context: Context) -> bool:
        return can_change_bake(cls, context)

    def run(self, context: Context) -> None:
        job = self.begin(context).job
        try:
            while not job.step(1.0):
                pass
        finally:
            job.cancel()
        self._finish(context, job)

    def begin(self, context: Context) -> _Running:
        scene, view_layer, shortcuts = context.scene, context.view_layer, self._shortcuts(context)
        objects = bake_set.objects_to_bake(scene, view_layer)
        warn = functools.partial(self.report, {"WARNING"})
        return _Running(SceneBake(scene, view_layer, objects, settings_of(scene), warn, **shortcuts))

    def _shortcuts(self, context: Context) -> dict[str, Any]:
        return {}

    def advance(self, context: Context, running: _Running) -> Outcome:
        job = running.job
        if running.tagged_at is not None:
            pause = max(_REDRAW_SECONDS, (time.perf_counter() - running.tagged_at) / _REDRAW_SHARE)
            running.redraw_at, running.tagged_at = running.tagged_at + min(pause, _LONGEST_PAUSE), None
        if running.is_finished:  # storing takes a step of its own
            self._finish(context, job)
            return {"FINISHED"}
        running.is_finished = job.step(STEP_SECONDS if job.is_reading else 0)
        if time.perf_counter() >= running.redraw_at:
            running.tagged_at = time.perf_counter()
            context.workspace.status_text_set_internal(f"Urban PVS: {job.stage}, {job.fraction:.0%}. Esc cancels")
            redraw_viewports("UI")
        return {"PASS_THROUGH"}

    def _finish(self, context: Context, job: SceneBake) -> None:
        was_edited = job.scene_has_changed
        bake = job.store()
        self.report({"INFO"}, f"Baked {len(bake.names):,} objects in {bake.cell_count:,} cells")
        assessment = storage.read_report(context.scene)[0].assessment
        for sentence in job.savings + ([" ".join(assessment.sentences())] if assessment else []):
            self.report({"INFO"}, sentence)
        for heading, reasons in notes_by_heading(bake).items():
            for reason, rows in list(reasons.items())[: 0 if heading == HIDING_NOTHING else _WARNINGS_OF_A_KIND]:
                sentence = f"{heading}: {first_of([bake.names[row] for row in rows])} ({reason})"
                if sentence not in job.warnings:
                    self.report({"WARNING"}, sentence)
        if was_edited:
            self.report({"WARNING"}, "Objects changed during the bake: bake again to take that in")
        others = [obj for obj in context.view_layer.objects.selected if obj and not job.takes(obj)]
        if others and (strays := bake_set.left_out(context.scene, others)):
            names = first_of([obj.name for obj in strays])
            self.report({"WARNING"}, f"Selected but not in the bake: {names}. Use Settings > Objects to Bake > Add")


class URBAN_PVS_OT_bake(_Baking):
    """Find what can be seen from each cell of the scene. The first bake takes the selected objects, \
and later bakes take the same ones again"""

    bl_idname = "urban_pvs.bake"
    bl_label = "Bake Visibility"
    bl_options = {"UNDO"}


class URBAN_PVS_OT_update(_Baking):
    """Bake again. The method Shrink keeps the cells that see no change. The result is that of a full bake"""

    bl_idname = "urban_pvs.update"
    bl_label = "Update Visibility"
    bl_options = {"UNDO"}

    def _shortcuts(self, context: Context) -> dict[str, Any]:
        return {"earlier": storage.require_bake(context.scene)}


class URBAN_PVS_OT_delete_bake(ReportingOperator):
    """Remove the bake, its list of objects and the objects' ids from this scene"""

    bl_idname = "urban_pvs.delete_bake"
    bl_label = "Delete Bake"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return storage.has_data(context.scene) and can_change_bake(cls, context)

    def invoke(self, context: Context, event: Event) -> Outcome:
        outcome: Outcome = context.window_manager.invoke_confirm(self, event)
        return outcome

    def run(self, context: Context) -> None:
        delete_bake(context.scene)
        redraw_viewports()

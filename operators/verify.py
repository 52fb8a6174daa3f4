"""Verifying a bake, in the background for a click and at once for a script, and looking at what was missed."""

from dataclasses import dataclass

import numpy as np
from bpy.props import IntProperty

from ..core.errors import PvsError
from ..core.query.bake import Bake
from ..scene.bpy_typing import Context
from ..scene.session import session
from ..scene.settings import properties_of
from ..scene.steps import Steps, Task, finish, part
from ..scene.store import storage
from ..scene.sync.binding_cache import Stamp, binding_task, stamp_of
from ..scene.verify.verification import DEFAULT_CELLS, DEFAULT_RAYS, MAX_RAYS, Verdict, verify
from ..viewport.active_cell import active_cell, pick
from ..viewport.misses import Verdicts
from ..viewport.navigation import stand_in
from ..viewport.redraw import redraw_viewports
from .background import STEP_SECONDS, Background, BackgroundOperator
from .base import Outcome, ReportingOperator, viewport_of


@dataclass
class _Running:
    bake: Bake
    task: Task[Verdict]
    stamp: Stamp


class Verifying(Background[_Running]):
    cancelled = "Verify cancelled"


class URBAN_PVS_OT_verify(BackgroundOperator):
    """Cast rays from the cells at the scene itself, and draw a red line for each that reaches something culled"""

    bl_idname = "urban_pvs.verify"
    bl_label = "Verify Bake"
    kind = Verifying

    cells: IntProperty(  # type: ignore[valid-type]
        name="Cells", description="How many to try, the active one first. 0 tries all", default=DEFAULT_CELLS, min=0
    )
    rays: IntProperty(name="Rays", description="From each cell", default=DEFAULT_RAYS, min=1, max=MAX_RAYS)  # type: ignore[valid-type]
    seed: IntProperty(name="Seed", description="Picks the cells and the rays", min=0)  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: Context) -> bool:
        if session[Verifying].work:
            cls.poll_message_set("Verify is running: wait for it, or press Esc")
        return not session[Verifying].work

    def run(self, context: Context) -> None:
        bake = storage.require_bake(context.scene)
        self._finish(context, bake, finish(self._steps(context, bake)))

    def begin(self, context: Context) -> _Running:
        bake = storage.require_bake(context.scene)
        return _Running(bake, Task(self._steps(context, bake)), stamp_of(context.scene))

    def _steps(self, context: Context, bake: Bake) -> Steps[Verdict]:
        binding = binding_task(context.scene, context.view_layer, bake)
        effort = self.cells, self.rays, self.seed, active_cell(context.scene, bake)

        def steps() -> Steps[Verdict]:
            bound = yield from part(binding.rest(), 0, 0.05)
            return (yield from part(verify(bake, bound, *effort), 0.05, 1))

        return steps()

    def advance(self, context: Context, running: _Running) -> Outcome:
        context.view_layer.update()
        if running.stamp != stamp_of(context.scene):
            self.report({"WARNING"}, "Verify stopped, because the scene changed")
            return {"CANCELLED"}
        if verdict := running.task.advance(STEP_SECONDS):
            self._finish(context, running.bake, verdict)
            return {"FINISHED"}
        context.workspace.status_text_set_internal(f"Urban PVS: Verifying, {running.task.fraction:.0%}. Esc cancels")
        return {"PASS_THROUGH"}

    def _finish(self, context: Context, bake: Bake, verdict: Verdict) -> None:
        session[Verdicts][bake] = verdict
        if verdict.misses:
            properties_of(context.scene).show_overlay = True
            self.report({"WARNING"}, verdict.misses[0].sentence())
        self.report({"WARNING"} if verdict.misses else {"INFO"}, verdict.sentence())
        redraw_viewports()


class URBAN_PVS_OT_show_miss(ReportingOperator):
    """Pick the cell of this miss, and look along its sight line"""

    bl_idname = "urban_pvs.show_miss"
    bl_label = "Show Miss"
    bl_options = {"INTERNAL"}

    index: IntProperty(name="Miss", description="Its place in the list", min=0)  # type: ignore[valid-type]

    def run(self, context: Context) -> None:
        bake = storage.require_bake(context.scene)
        if bake not in session[Verdicts] or self.index >= len(session[Verdicts][bake].misses):
            raise PvsError(f"Verify has found no miss {self.index}")
        miss = session[Verdicts][bake].misses[self.index]
        pick(context.scene, bake, miss.cell)
        stand_in(viewport_of(context), bake, miss.cell, np.array(miss.eye), np.array(miss.point))
        redraw_viewports()


class URBAN_PVS_OT_clear_misses(ReportingOperator):
    """Forget what Verify found, and remove its lines"""

    bl_idname = "urban_pvs.clear_misses"
    bl_label = "Clear Misses"

    def run(self, context: Context) -> None:
        session[Verdicts].pop(storage.require_bake(context.scene), None)
        redraw_viewports()

"""What the operators share."""

from typing import Any, Literal

from bpy.types import Object, Operator

from ..core.errors import OUT_OF_MEMORY, PvsError
from ..scene.bpy_typing import Context
from ..scene.store.bake_set import select_only
from ..viewport.viewports import Place, leading_viewport

Outcome = set[Literal["RUNNING_MODAL", "CANCELLED", "FINISHED", "PASS_THROUGH", "INTERFACE"]]


class ReportingOperator(Operator):
    """Does its work in `run`, and shows a PvsError as a message rather than as a traceback."""

    def run(self, context: Context) -> None:
        raise NotImplementedError

    def execute(self, context: Context) -> Outcome:
        try:
            self.run(context)
        except (PvsError, MemoryError) as error:
            return self.refuse(error)
        return {"FINISHED"}

    def refuse(self, error: PvsError | MemoryError) -> Outcome:
        self.report({"ERROR"}, OUT_OF_MEMORY if isinstance(error, MemoryError) else str(error))
        return {"CANCELLED"}


class SelectingOperator(ReportingOperator):
    """Ends by selecting some objects."""

    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return is_in_object_mode(cls, context)

    def select(self, context: Context, objects: list[Object]) -> None:
        count = select_only(context.view_layer, objects)
        if missed := len(objects) - count:
            self.report({"WARNING"}, f"Hidden or locked, so not selected: {missed:,} of {len(objects):,} objects")
        else:
            self.report({"INFO"}, f"Selected objects: {count:,}")


def viewport_of(context: Context) -> Place:
    """The one that an operator was called from, or else the one whose view is followed."""
    if context.space_data and context.space_data.type == "VIEW_3D":
        return Place(context.window, context.screen, context.area, context.space_data)
    place = leading_viewport(context.scene)
    if place is None:
        raise PvsError("No 3D viewport shows this scene")
    return place


def is_in_object_mode(operator: Any, context: Context) -> bool:
    """For `poll`. The undo steps of other modes leave out the scene's properties."""
    if context.mode == "OBJECT":
        return True
    operator.poll_message_set("Switch to Object Mode first")
    return False

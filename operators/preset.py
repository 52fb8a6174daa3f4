"""Settings for a kind of camera."""

from typing import Any

from bpy.props import EnumProperty

from ..scene.bpy_typing import Context
from ..scene.settings import apply_preset
from .base import ReportingOperator

CAMERAS = [
    ("WALKING", "Walking", "Small cells, for a first-person camera that walks and jumps"),
    ("THIRD_PERSON", "Third Person", "Tall cells, for a camera that follows from above and behind"),
    ("DRIVING", "Driving", "Large cells, for a fast camera in a large city"),
    ("DRONE", "Drone", "Large cells, stacked to 120 m over the ground, for a camera that flies"),
]


class URBAN_PVS_OT_preset(ReportingOperator):
    """Set the cell size, the eye height, the ceiling and the camera margin for a kind of camera"""

    bl_idname = "urban_pvs.preset"
    bl_label = "Apply Preset"
    bl_options = {"UNDO"}

    camera: EnumProperty(name="Camera", items=CAMERAS, options={"SKIP_SAVE"})  # type: ignore[valid-type]

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        tips = (tip for key, _, tip in CAMERAS if key == properties.camera and properties.is_property_set("camera"))
        return next(tips, cls.__doc__ or "")

    def run(self, context: Context) -> None:
        apply_preset(context.scene, self.camera.lower())

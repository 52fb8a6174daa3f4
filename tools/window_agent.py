"""Runs inside Blender for window.py, and answers the questions that it leaves in a folder."""

import ast
import importlib
import json
import sys
import traceback
from pathlib import Path
from typing import Any

import bpy as typed_bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler

bpy: Any = typed_bpy
EXTENSION = "bl_ext.user_default.urban_pvs"
_FOLDER = Path(sys.argv[-1])


def module(name: str) -> Any:
    """One of the installed extension's."""
    return importlib.import_module(f"{EXTENSION}.{name}")


def area() -> Any:
    return next(each for each in bpy.context.window_manager.windows[0].screen.areas if each.type == "VIEW_3D")


def region(kind: str = "WINDOW") -> Any:
    return next(each for each in area().regions if each.type == kind)


def in_viewport(kind: str = "WINDOW") -> Any:
    return bpy.context.temp_override(window=bpy.context.window_manager.windows[0], area=area(), region=region(kind))


def place_of(kind: str) -> tuple[int, int, int, int]:
    """A region's left, top, width and height on the screen."""
    found, window = region(kind), bpy.context.window_manager.windows[0]
    return found.x, window.height - found.y - found.height, found.width, found.height


def on_screen(point: tuple[float, float, float]) -> tuple[float, float]:
    left, top, _, height = place_of("WINDOW")
    found: Any = location_3d_to_region_2d(region(), region().data, point)
    return left + found.x, top + height - found.y


def look_down_on(place: tuple[float, float], distance: float = 650) -> None:
    space = area().spaces.active
    space.clip_start, space.clip_end = 0.5, 10_000
    space.region_3d.view_location, space.region_3d.view_distance = (*place, 0), distance
    space.region_3d.view_rotation = Euler((0.7, 0, 1.4)).to_quaternion()


def command_under_pointer() -> str:
    with in_viewport("UI"):
        if not bpy.ops.ui.copy_python_command_button.poll():
            return ""
        bpy.ops.ui.copy_python_command_button()
    return str(bpy.context.window_manager.clipboard)


def reports() -> str:
    """Those of the Info editor, which the viewport becomes for a moment."""
    shown = area()
    shown.type = "INFO"
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[0], area=shown):
        bpy.ops.info.select_all(action="SELECT")
        bpy.ops.info.report_copy()
    shown.type = "VIEW_3D"
    return str(bpy.context.window_manager.clipboard)


def overlay() -> Any:
    return module("viewport.handlers").overlay_of(bpy.context.scene, bpy.context.view_layer)


def legend() -> str:
    return "\n".join(line.text for line in overlay().legend)


def shown_objects() -> list[str]:
    """As the viewport has them."""
    return [obj.name for obj in bpy.context.view_layer.objects if obj.visible_get(viewport=area().spaces.active)]


def _evaluate(code: str) -> Any:
    tree = ast.parse(code)
    last = tree.body[-1]
    if not isinstance(last, ast.Expr):
        return exec(code, globals())
    exec(compile(ast.Module(tree.body[:-1], []), "question", "exec"), globals())
    return eval(compile(ast.Expression(last.value), "question", "eval"), globals())


def _answer() -> float:
    question = _FOLDER / "question.py"
    if question.exists():
        code = question.read_text(encoding="utf-8")
        question.unlink()
        try:
            reply = {"value": _evaluate(code)}
        except Exception:  # noqa: BLE001 (whoever asked raises it)
            reply = {"error": traceback.format_exc()}
        (_FOLDER / "reply").write_text(json.dumps(reply, default=str), encoding="utf-8")
        (_FOLDER / "reply").replace(_FOLDER / "answer.json")
    return 0.01


bpy.context.preferences.view.show_splash = False
bpy.context.preferences.view.show_tooltips = False
bpy.context.preferences.system.viewport_aa = "FXAA"  # quick without a graphics card
bpy.app.timers.register(_answer, persistent=True)

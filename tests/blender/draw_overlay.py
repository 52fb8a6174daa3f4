"""Run by test_overlay.py, in a process of its own: draws the overlay from above, and prints what it saw."""

import json
import os
import sys

import bpy
import gpu
import numpy as np
from mathutils import Matrix
from scenes import IN_FRONT, add_box, add_collection, add_instancer, add_wall_and_shed, bake, select

import urban_pvs

bpy.ops.wm.read_factory_settings()
scene = bpy.context.scene
if hasattr(gpu, "init"):
    gpu.init()
else:
    scene.render.engine, scene.render.resolution_percentage = "BLENDER_WORKBENCH", 1
    bpy.ops.render.render()
screen = gpu.types.GPUOffScreen(400, 400)  # four pixels a metre

urban_pvs.register()
from urban_pvs.viewport.handlers import overlay_of  # noqa: E402
from urban_pvs.viewport.legend import draw_legend  # noqa: E402
from urban_pvs.viewport.states import SIGHT_COLOUR  # noqa: E402

LAYERS = ("cells", "heat_map", "seeing_cells", "hiding", "footprints", "shrunk", "slices", "parts", "casters")
PLACES = {"shed": (0, 15), "cell": (5, -15), "street": (-25, -15), "yard": (25, 25), "kiosk": (30, -30)}


def draw(**options):
    """Returns the pixels, and how many lines of Python it took."""
    lines = []

    def trace(*_):
        lines.append(1)
        return trace

    with screen.bind():
        buffer = gpu.state.active_framebuffer_get()
        buffer.clear(color=(0, 0, 0, 0), depth=1)
        gpu.matrix.load_matrix(Matrix.Identity(4))
        gpu.matrix.load_projection_matrix(Matrix.Diagonal((1 / 50, 1 / 50, -1 / 50, 1)))
        sys.settrace(trace)
        shown.draw(scene, 1, **options)
        sys.settrace(None)
        pixels = np.array(buffer.read_color(0, 0, 400, 400, 4, 0, "FLOAT").to_list())
        draw_legend(shown.legend, 0, 1)
    return pixels, len(lines)


def frame(cursor=IN_FRONT, options=(), **switches):
    scene.cursor.location = cursor
    for name in (*LAYERS, "funnels", "why_visible"):
        setattr(scene.urban_pvs, f"show_{name}", switches.get(name, False))
    for _ in range(2):  # a layer learns of a new cell when it is drawn
        while shown.advance(scene, bpy.context.view_layer) is not None:
            pass
        draw(**dict(options))
    pixels, lines = draw(**dict(options))
    found = {name: pixels[200 + 4 * y, 200 + 4 * x].tolist() for name, (x, y) in PLACES.items()}
    wall = pixels[175:226, 35:366, :3]
    found["sight"] = int((np.abs(pixels[:, :, :3] - np.divide(SIGHT_COLOUR, 255)) < 0.02).all(axis=2).sum())
    return found | {"legend": [each.text for each in shown.legend], "lines": lines, "wall": float(wall.sum())}


bpy.data.batch_remove(list(bpy.data.objects))
wall, shed = add_wall_and_shed()
props = add_collection("Props")
for x, y in ((30, -30), (10, 12)):
    add_box("Kiosk", (x, y, 0), collection=props)
scene.collection.children.unlink(props)
scene.collection.objects.link(bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN")))
select(wall, shed, add_instancer("Kiosks", props))
bake()
shown = overlay_of(scene, bpy.context.view_layer)
select(shed)
frames = {"front": frame(), "behind": frame((11, 25, 1)), "outside": frame((0, 0, 500))}
frames |= {name: frame(**{name: True}) for name in LAYERS}
frames["why hidden"], frames["funnels"] = frame(why_visible=True), frame(funnels=True)
frames["why visible"] = frame((25, 25, 1), why_visible=True)
frames["culled"] = frame(options={"is_on": False, "is_culled": True})
for number in range(100):
    add_box("Extra", (-40 + number / 2, -45, 0), (0.4, 0.4, 1))
frames["crowded"] = frame()
print(json.dumps(frames), flush=True)
os._exit(0)

"""Exports the scenes of the Godot tests into a folder. It runs apart, so that the tests need no bpy of their own."""

import math
import os
import sys
from pathlib import Path

import bpy
from exported import add_awkward_city
from scenes import add_box, add_object, add_wall_and_shed, bake_all

import urban_pvs
from urban_pvs.core.generator import generate_city
from urban_pvs.scene.edit.generated import add_generated

folder = Path(sys.argv[1])
bpy.ops.wm.read_factory_settings(use_empty=True)
urban_pvs.register()
add_awkward_city()
bake_all()
for name in ("awkward.glb", "awkward.fbx"):
    bpy.ops.urban_pvs.export(filepath=str(folder / name))
bpy.ops.wm.read_factory_settings(use_empty=True)
add_generated(bpy.context.scene, bpy.context.scene.collection, generate_city(2, detailed=True))
sun = add_object("Sun", bpy.data.lights.new("Sun", "SUN"))
sun.rotation_euler = math.radians(78), 0, math.radians(70)  # as in rig.gd
bake_all()
bpy.ops.urban_pvs.export(filepath=str(folder / "town.glb"))
for name, height in (("wide", 0), ("hilly", 3)):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=30, y_subdivisions=30, size=3000, rotation=(0, 0, 0.5))
    for vertex in bpy.context.object.data.vertices:
        vertex.co.z = height * math.sin(vertex.index) * (vertex.co.length > 300)
    bpy.context.object.name, bpy.context.object.urban_pvs.role = "Ground", "GROUND"
    _, shed = add_wall_and_shed()
    add_object("Lamp", bpy.data.lights.new("Lamp", "POINT"), (0, -25, 3)).parent = shed
    door = add_box("Door", (3, -12, 0), (1, 0.1, 2))
    for frame in (1, 25):
        door.rotation_euler.z = frame / 25
        door.keyframe_insert("rotation_euler", frame=frame)
    bpy.context.scene.urban_pvs.compression_margin = 0.03
    bake_all()
    bpy.ops.urban_pvs.export(filepath=str(folder / f"{name}.glb"))
os._exit(0)  # bpy can crash in an orderly exit after a glTF export

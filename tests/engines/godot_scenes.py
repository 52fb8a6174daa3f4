"""Exports the scenes of the Godot tests into a folder. It runs apart, so that the tests need no bpy of their own."""

import os
import sys
from pathlib import Path

import bpy
from exported import add_awkward_city
from scenes import bake_all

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
bake_all()
bpy.ops.urban_pvs.export(filepath=str(folder / "town.glb"))
os._exit(0)  # bpy can crash in an orderly exit after a glTF export

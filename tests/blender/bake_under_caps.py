"""Bakes a scene again under ever higher caps on memory, until one is enough. Prints what became of each bake."""

import os
import sys
from pathlib import Path

import bpy
from scenes import select

import urban_pvs
from urban_pvs.scene.store import storage

sys.path.append(str(Path(__file__).parents[1]))
from capped import capped


def main(threads, stride):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    urban_pvs.register()
    scene = bpy.context.scene
    bpy.ops.urban_pvs.add_city(blocks=2)
    houses = [obj for obj in scene.objects if obj.name != "Ground"]
    select(*houses[:4])
    scene.urban_pvs.threads, scene.urban_pvs.margin = threads, 5
    bpy.ops.urban_pvs.bake()
    earlier = bytes(scene[storage.SCENE_KEY]["data"])
    select(*houses)
    bpy.ops.urban_pvs.cover(action="ADD")
    for megabytes in range(2, 2000, stride):
        try:
            with capped(megabytes):
                bpy.ops.urban_pvs.bake()
        except RuntimeError as error:
            is_whole = bytes(scene[storage.SCENE_KEY]["data"]) == earlier
            print(f"cap {megabytes}: {str(error).strip()}; the earlier bake is {'whole' if is_whole else 'lost'}")
        else:
            print(f"cap {megabytes}: baked {len(storage.load_bake(scene).names)} of {len(scene.objects)} objects")
            return


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
    sys.stdout.flush()
    os._exit(0)  # bpy can crash at exit

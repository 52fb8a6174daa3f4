"""Bakes and exports the cities on which the engines' readers are measured.

python benchmarks/export_cities.py detailed OUT.glb
python benchmarks/export_cities.py ../shared/cities/helsinki.npz OUT.glb
python benchmarks/export_cities.py ../shared/levels/kit_town.blend OUT.glb

Each gets a sun 25° high, in place of any that it has.
"""

import argparse
import math
import os
import sys
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import urban_pvs
from urban_pvs.core.generator import GeneratedObject, generate_city
from urban_pvs.scene.bpy_typing import current_context
from urban_pvs.scene.edit.generated import add_generated

DETAILED_BLOCKS = 4
SUN_HEIGHT = 25  # degrees
DISTRICT_WIDTH = 500.0  # metres: a real city has cells only round its middle, but all its buildings


def read_city(path: Path) -> list[GeneratedObject]:
    """A city of triangles, as one object for each name."""
    with np.load(path) as data:
        vertices, names, is_ground = data["vertices"], data["names"], data["is_ground"]
        meshes = np.split(data["triangles"], np.searchsorted(data["owner"], np.arange(1, len(names))))
    objects = []
    for name, triangles, ground in zip(names, meshes, is_ground, strict=True):
        used, faces = np.unique(triangles, return_inverse=True)
        x, y, z = origin = vertices[used].min(axis=0)
        objects.append(GeneratedObject(str(name), (x, y, z), vertices[used] - origin, faces.reshape(-1, 3), ground))
    return objects


def limit_cells(scene: Any, objects: list[GeneratedObject]) -> None:
    middle = np.median([each.location for each in objects if not each.is_ground], axis=0)
    box: Any = bpy.data.objects.new("District", None)
    box.empty_display_type, box.urban_pvs.limits_cells = "CUBE", True
    box.location, box.scale = middle.tolist(), (DISTRICT_WIDTH / 2, DISTRICT_WIDTH / 2, 0.1)
    scene.collection.objects.link(box)


def set_low_sun(scene: Any) -> None:
    for each in [each for each in scene.objects if each.type == "LIGHT" and each.data.type == "SUN"]:
        bpy.data.objects.remove(each)
    sun: Any = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.rotation_euler = math.radians(90 - SUN_HEIGHT), 0, 1.1
    scene.collection.objects.link(sun)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("city", help="`detailed` for the generator's, an .npz file or a .blend")
    parser.add_argument("output", type=Path)
    options = parser.parse_args()
    operators: Any = bpy.ops
    operators.wm.read_factory_settings(use_empty=True)
    urban_pvs.register()
    if options.city.endswith(".blend"):
        operators.wm.open_mainfile(filepath=options.city)
    elif options.city == "detailed":
        add_generated(
            current_context().scene, current_context().collection, generate_city(DETAILED_BLOCKS, detailed=True)
        )
    else:
        objects = read_city(Path(options.city))
        add_generated(current_context().scene, current_context().collection, objects)
        limit_cells(current_context().scene, objects)
    set_low_sun(current_context().scene)
    operators.object.select_all(action="SELECT")
    operators.urban_pvs.bake()
    operators.urban_pvs.export(filepath=str(options.output.absolute()))


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # bpy can crash in an orderly exit after a glTF export
